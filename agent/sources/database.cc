#include "agent/sources/database.h"

#include <algorithm>
#include <cstdlib>

#include "agent/sources/duckdb.h"
#include "agent/sources/spelling.h"
#include "agent/sources/text_file.h"
#include "common/base/text.h"
#include "common/text/encoding.h"

namespace cohortmap::agent {
namespace {

constexpr std::size_t kLongestPassword = 4096;

std::string password_of(const Source& source) {
  if (!source.password_file.empty()) {
    const std::string content = read_bytes(source.password_file, kLongestPassword);
    return content.substr(0, content.find_first_of("\r\n"));
  }
  if (source.password_variable.empty()) return {};
  const char* password = std::getenv(source.password_variable.c_str());
  if (password == nullptr) {
    throw unreadable("The database", "its password is not available.",
                     "Set the environment variable " + source.password_variable + ".");
  }
  return password;
}

std::string bare_query(const Source& source) {
  const std::string& query = source.query;
  return query.substr(0, query.find_last_not_of("; \t\r\n") + 1);
}

// ODBC cannot ask for a single statement, and a query that commits would escape the rollback.
void check_odbc_query(const Source& source) {
  std::string words = " " + lower_case(bare_query(source)) + " ";
  const bool several = words.find(';') != std::string::npos;
  std::ranges::replace_if(
      words, [](char c) { return !is_letter(c) && !is_digit(c) && c != '_'; }, ' ');
  const std::string_view start = trim(words);
  const bool selects = start.starts_with("select ") || start.starts_with("with ");
  if (selects && !several && words.find(" commit ") == std::string::npos) return;
  throw unreadable("ODBC", "the query must be a single SELECT.",
                   "It has to start with SELECT or WITH, and can have no semicolon and no COMMIT.");
}

}  // namespace

void Fetched::add_column(const std::string& name, SqlType type, bool is_number) {
  check_shape(table.origin, types.size() + 1, 0);
  RawColumn& column = table.columns.emplace_back();
  column.name = trim(printable(name)).empty() ? "column_" + std::to_string(types.size() + 1) : name;
  if (type == SqlType::kDate) column.stored = Stored::kDate;
  if (type == SqlType::kText) column.stored = Stored::kText;
  if (is_number) column.stored = Stored::kNumber;
  types.push_back(type);
  names.push_back(name);
}

void Fetched::add_cell(std::size_t column, std::string_view text) {
  const std::size_t row = table.columns[column].rows() + 1;
  check_field(table.origin, text.size(), row);
  if (column == 0) check_shape(table.origin, types.size(), row);
  // Only spaces are trimmed, as TRIM does, so that a filter means the same in the engine.
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(' ')));
  text = text.substr(0, text.find_last_not_of(' ') + 1);
  if (is_utf8(text)) return table.columns[column].add(text);
  throw unreadable(table.origin, "row " + std::to_string(row) + " has text that is not UTF-8.",
                   "It is in the column " + quote(table.columns[column].name) +
                       ". Set the driver's character set to UTF-8.");
}

std::string Database::only_table() const {
  throw unreadable("The database", "the mapping names no table or query.");
}

std::string Database::quote_name(std::string_view name) const {
  return enclosed(name, name_quote());
}

std::unique_ptr<Database> open_database(const Source& source) {
  if (!source.file.empty())
    return needs_duckdb(source.file) ? open_duckdb(source.file) : open_sqlite(source.file);
  if (!source.postgres.empty()) return open_postgres(source.postgres, password_of(source));
  if (!source.query.empty()) check_odbc_query(source);
  return open_odbc(source.odbc, password_of(source));
}

std::string the_one_table(const std::string& origin, const std::vector<std::string>& names) {
  if (names.size() == 1) return names[0];
  if (names.empty()) throw unreadable(origin, "the database has no table.");
  throw unreadable(origin, "the database has several tables. Set table under [source].",
                   "They are " + printable(join(names, ", ")) + ".");
}

std::string relation(const Database& database, const Source& source) {
  // The line break ends a comment that closes the query.
  if (!source.query.empty()) return "(" + bare_query(source) + "\n) cohort";
  if (source.table.empty()) return database.quote_name(database.only_table());
  std::vector<std::string> parts = split(source.table, '.');
  for (std::string& part : parts) part = database.quote_name(part);
  return join(parts, ".");
}

std::string select_all(const Database& database, const Source& source) {
  return source.query.empty() ? "SELECT * FROM " + relation(database, source) : bare_query(source);
}

}  // namespace cohortmap::agent
