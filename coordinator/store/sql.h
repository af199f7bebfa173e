// A connection to SQLite or PostgreSQL, for statements that both understand.
#pragma once

#include <mutex>

#include "common/store/database.h"

namespace cohortmap::coordinator {

// Any number of threads may use it, and they take turns.
class Sql {
 public:
  using Blob = Database::Blob;
  using Values = Database::Values;

  // NULL reads as 0, or as no bytes.
  class Row {
   public:
    virtual ~Row() = default;
    [[nodiscard]] virtual std::int64_t number(int column) const = 0;
    [[nodiscard]] virtual std::string bytes(int column) const = 0;
  };
  using Each = std::function<void(const Row&)>;

  virtual ~Sql() = default;

  // Runs one statement, calls `each` for its rows, and returns the number of rows it changed. The
  // statement is kept, so `sql` is a literal. Its parameters are ?1, ?2 and so on.
  int run(std::string_view sql, Values values = {}, const Each& each = {});

  // The first column of the last row; 0 without one.
  std::int64_t number(std::string_view sql, Values values = {});

  // All of it or, if it throws, none. Transactions take turns, also between processes, and one
  // inside another is part of it. A crash of PostgreSQL can undo the last statements that were run
  // alone, but never a transaction, nor what came before one.
  void transaction(const std::function<void()>& work);

 protected:
  std::recursive_mutex mutex_;

 private:
  virtual int execute(std::string_view sql, Values values, const Each& each) = 0;
  virtual void atomically(const std::function<void()>& work) = 0;

  bool in_transaction_ = false;
};

}  // namespace cohortmap::coordinator
