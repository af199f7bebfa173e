// Read-only access to SQLite, DuckDB, PostgreSQL and ODBC. SQL comes from the site's own mapping,
// from quoted names and from the agent; a researcher's values only ever travel as parameters.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <stop_token>
#include <string>
#include <vector>

#include "agent/sources/source.h"
#include "agent/sources/statement.h"

namespace cohortmap::agent {

// What an engine can be trusted to compare as the agent does. Four-byte floats are kOther.
enum class SqlType : std::uint8_t { kOther, kNumber, kText, kDate };

// One column of a result, and SQL that reads it in a table that has it.
struct DatabaseColumn {
  std::string name;  // The engine's, where a RawTable's is tidied.
  SqlType type = SqlType::kOther;
  Stored stored = Stored::kUnknown;
  // Is fetched with the column's own spelling, and equals that spelling as a Spelled parameter. A
  // cell that is fetched empty is NULL here, or with `cell_is_text` may be ''.
  std::string cell;
  bool cell_is_text = false;
  // The number, or a date's days since 1970, as a double or NULL. Empty if SQL cannot give it.
  std::string number;
};

// How the rows of one statement are taken.
struct Taking {
  std::stop_token stop;       // Cancels the query.
  std::size_t most_rows = 0;  // 0 for all.
  // If set, it takes the rows whenever about `batch_cells` have come. The rest are in the result.
  std::function<void(const RawTable&)> each_batch;
  std::size_t batch_cells = 0;
};

class Fetched {
 public:
  Fetched(std::string origin, Taking taking);

  RawTable table;
  std::vector<DatabaseColumn> columns;

  void add_column(DatabaseColumn column);
  // Takes each column's cells in order, and the last column's after the others'; empty for NULL.
  void add_cell(std::size_t column, std::string_view text);

  // How many more rows are taken.
  [[nodiscard]] std::size_t room() const {
    return taking_.most_rows == 0 ? SIZE_MAX : taking_.most_rows - table.rows();
  }

 private:
  void hand_over();

  Taking taking_;
};

inline constexpr const char* kLockedCause = "another program has the table locked.";

// The engine met a value that it cannot work with, such as a word among numbers or an overflow.
// The connection still serves.
class BadOperand : public Error {
 public:
  explicit BadOperand(const Error& error) : Error(error) {}
};

// One connection, for one thread. Except through ODBC, all its statements see the same rows. An
// engine's own messages are never shareable.
class Database {
 public:
  virtual ~Database() = default;

  // `sql` can hold values that bound() gave.
  Fetched fetch(const std::string& sql, const Taking& taking = {});

  // For an aggregate with a limit on its rows, which the engine may work out in parallel.
  Fetched fetch_sums(const std::string& sql, const std::stop_token& stop);

  // What is sent for `sql`.
  [[nodiscard]] Statement statement(const std::string& sql) const;

  // The table to read if the mapping names none. Throws if there is no obvious one.
  [[nodiscard]] virtual std::string only_table();

  [[nodiscard]] std::string quote_name(std::string_view name) const;

  // Whether the engine groups, compares and calculates as the agent does. If not, the rest of
  // these are not used.
  [[nodiscard]] virtual bool adds_up() const { return true; }

  // A whole number whose low bits are as good as random, and the same for equal values.
  [[nodiscard]] virtual std::string hash_of(const std::string& value, SqlType type) const = 0;

  // How many of the rising `cuts` are at or under `value`, which is not NULL.
  [[nodiscard]] virtual std::string rank_among(const std::string& value,
                                               std::span<const double> cuts) const;

  // Columns of few values by which an aggregate must also be grouped for each of the table's
  // shards to work out its own part.
  [[nodiscard]] virtual std::vector<std::string> shard_keys(const Source& /*source*/) { return {}; }

 protected:
  explicit Database(std::string origin) : origin_(std::move(origin)) {}

  [[nodiscard]] const std::string& origin() const { return origin_; }

 private:
  Fetched run(const Statement& statement, const Taking& taking);

  virtual void read(const Statement& statement, Fetched& into) = 0;
  // Makes read() fail soon. Called from another thread, and again until it has.
  virtual void cancel() = 0;

  // For the parameter with this number, from 1.
  [[nodiscard]] virtual std::string placeholder(std::size_t /*number*/) const { return "?"; }
  [[nodiscard]] virtual char name_quote() const { return '"'; }

  std::string origin_;
};

// A server, or a file of SQLite, DuckDB or Parquet.
bool is_database(const Source& source);

std::unique_ptr<Database> open_database(const Source& source);

// For only_table(). `names` has them in its one column, and must have just one.
std::string the_one_table(const RawTable& names);

// The source's table or query, as it can follow FROM.
std::string relation(Database& database, const Source& source);

std::string select_all(Database& database, const Source& source);

// The engines. `password` may be empty.
std::unique_ptr<Database> open_sqlite(const std::filesystem::path& file);
std::unique_ptr<Database> open_postgres(const std::string& connection, const std::string& password);
std::unique_ptr<Database> open_odbc(const std::string& connection, const std::string& password);

}  // namespace cohortmap::agent
