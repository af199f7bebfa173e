// Read-only access to SQLite, DuckDB, PostgreSQL and ODBC. SQL comes from the site's own mapping
// and from quoted names; a researcher's values only ever travel as parameters.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <variant>
#include <vector>

#include "agent/sources/source.h"

namespace cohortmap::agent {

// What an engine can be trusted to compare as the agent does. Four-byte floats are kOther.
enum class SqlType : std::uint8_t { kOther, kNumber, kText, kDate };

struct Day {
  double days = 0;  // Since 1970.

  bool operator==(const Day&) const = default;
};

using Parameter = std::variant<std::int64_t, double, std::string, Day>;

struct Statement {
  std::string sql;
  std::vector<Parameter> parameters;
};

struct Fetched {
  RawTable table;
  // One of each for every column. The names are the engine's, where the table's are tidied.
  std::vector<SqlType> types;
  std::vector<std::string> names;

  void add_column(const std::string& name, SqlType type, bool is_number);
  // Takes a row's cells in order; empty for NULL.
  void add_cell(std::size_t column, std::string_view text);
};

inline constexpr const char* kLockedCause = "another program has the table locked.";

// One connection, for one thread. An engine's own messages are never shareable.
class Database {
 public:
  virtual ~Database() = default;

  // Streams the rows into the result, and stops after `most_rows` unless that is 0.
  virtual Fetched fetch(const Statement& statement, std::size_t most_rows) = 0;
  Fetched fetch(const Statement& statement) { return fetch(statement, 0); }

  // For the parameter with this number, from 1.
  [[nodiscard]] virtual std::string placeholder(std::size_t /*number*/) const { return "?"; }
  [[nodiscard]] virtual char name_quote() const { return '"'; }
  // The table to read if the mapping names none. Throws if there is no obvious one.
  [[nodiscard]] virtual std::string only_table() const;

  [[nodiscard]] std::string quote_name(std::string_view name) const;
};

std::unique_ptr<Database> open_database(const Source& source);

// For only_table(). Throws unless there is just one name.
std::string the_one_table(const std::string& origin, const std::vector<std::string>& names);

// The source's table or query, as it can follow FROM.
std::string relation(const Database& database, const Source& source);

std::string select_all(const Database& database, const Source& source);

// The engines. `password` may be empty.
std::unique_ptr<Database> open_sqlite(const std::filesystem::path& file);
std::unique_ptr<Database> open_postgres(const std::string& connection, const std::string& password);
std::unique_ptr<Database> open_odbc(const std::string& connection, const std::string& password);

}  // namespace cohortmap::agent
