// Asks one question's connection for aggregates of the question's rows, and remembers the answers.
#pragma once

#include <map>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "agent/pushdown/question_columns.h"

namespace cohortmap::agent {

struct Aggregate {
  // Works out `sql` for each row, and gives the name by which the rest can use it.
  std::string value(const std::string& sql);

  // The same, for SQL that uses earlier values. It is worked out once, however often it is used,
  // but the sums can then no longer be made on a table's shards.
  std::string step(const std::string& sql);

  std::set<std::string> conditions;
  std::vector<std::string> values;
  std::vector<std::string> steps;
  std::vector<std::string> keys;
  std::vector<std::string> figures;
  // The figures of a group add up over shards, so a group may come in several rows.
  bool additive = true;
};

// A result. Its columns are the keys, the number of rows, and the figures.
class Groups {
 public:
  Groups(RawTable table, std::size_t keys) : table_(std::move(table)), keys_(keys) {}

  [[nodiscard]] std::size_t size() const { return table_.rows(); }
  [[nodiscard]] std::size_t cells() const { return size() * table_.columns.size(); }
  [[nodiscard]] std::span<const RawColumn> keys() const { return {table_.columns.data(), keys_}; }
  [[nodiscard]] std::vector<double> rows() const { return numbers(keys_); }
  // NaN where it is NULL.
  [[nodiscard]] std::vector<double> figure(std::size_t i) const { return numbers(keys_ + 1 + i); }

 private:
  [[nodiscard]] std::vector<double> numbers(std::size_t column) const;

  RawTable table_;
  std::size_t keys_;
};

// For one thread at a time.
class Aggregates {
 public:
  // `where` is the part of the question's filter that names only the table's own columns.
  Aggregates(const StreamedTable& table, Database& database, std::string where)
      : table_(table), database_(database), where_(std::move(where)) {}

  [[nodiscard]] const Database& database() const { return database_; }

  // Of the rows that may pass the filter, and meet the conditions. Throws Inexpressible if the
  // statement or its result is too large, or the engine meets a value that it cannot work with.
  std::shared_ptr<const Groups> ask(const Aggregate& aggregate);

  // Whether the first rows suggest that the sources have few combinations of cells.
  [[nodiscard]] bool are_few(std::span<const std::size_t> sources) const;

  // The keys are the sources' cells. Throws Inexpressible unless they are_few().
  std::shared_ptr<const Groups> count_cells(std::span<const std::size_t> sources,
                                            const std::set<std::string>& conditions);

  std::stop_token stop;

 private:
  [[nodiscard]] std::string sql_of(const Aggregate& aggregate) const;

  const StreamedTable& table_;
  Database& database_;
  std::string where_;
  std::map<std::string, std::shared_ptr<const Groups>> known_;  // Null where it failed.
  std::size_t cells_known_ = 0;
};

// SQL that is true where `value` is one of the bound `values`. With `or_empty` also where it is
// NULL, or if it `is_text`, ''.
std::string is_one_of(const std::string& value, std::span<const std::string> values, bool or_empty,
                      bool is_text);

}  // namespace cohortmap::agent
