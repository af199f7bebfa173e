#include "agent/sources/database.h"

#include <algorithm>
#include <cstdlib>

#include "agent/sources/duckdb.h"
#include "agent/sources/spelling.h"
#include "agent/sources/text_file.h"
#include "common/base/stop.h"
#include "common/base/text.h"
#include "common/text/encoding.h"

namespace cohortmap::agent {
namespace {

constexpr std::size_t kLongestPassword = 4096;
// A request to cancel is lost if it comes just before its query begins.
constexpr std::chrono::milliseconds kBetweenCancels(100);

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

Fetched::Fetched(std::string origin, Taking taking)
    : table{.origin = std::move(origin)}, taking_(std::move(taking)) {}

void Fetched::add_column(DatabaseColumn column) {
  check_shape(table.origin, columns.size() + 1, 0);
  if (column.stored == Stored::kUnknown && column.type != SqlType::kOther) {
    column.stored = column.type == SqlType::kNumber ? Stored::kNumber
                    : column.type == SqlType::kDate ? Stored::kDate
                                                    : Stored::kText;
  }
  RawColumn& cells = table.columns.emplace_back();
  cells.name = trim(printable(column.name)).empty() ? "column_" + std::to_string(columns.size() + 1)
                                                    : column.name;
  cells.stored = column.stored;
  columns.push_back(std::move(column));
}

void Fetched::add_cell(std::size_t column, std::string_view text) {
  const std::size_t row = table.columns[column].rows() + 1;
  check_field(table.origin, text.size(), row);
  if (column == 0) check_shape(table.origin, columns.size(), row);
  // Only spaces are trimmed, as TRIM does, so that a filter means the same in the engine.
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(' ')));
  text = text.substr(0, text.find_last_not_of(' ') + 1);
  if (!is_utf8(text)) {
    throw unreadable(table.origin, "row " + std::to_string(row) + " has text that is not UTF-8.",
                     "It is in the column " + quote(table.columns[column].name) +
                         ". Set the driver's character set to UTF-8.");
  }
  table.columns[column].add(text);
  if (column + 1 < columns.size() || row < table.rows()) return;
  throw_if_stopped(taking_.stop);
  if (taking_.each_batch && row * columns.size() >= taking_.batch_cells) hand_over();
}

void Fetched::hand_over() {
  table.settle_names();
  taking_.each_batch(table);
  for (RawColumn& column : table.columns) {
    RawColumn emptied;
    emptied.name = column.name;
    emptied.stored = column.stored;
    column = std::move(emptied);
  }
}

Fetched Database::fetch(const std::string& sql, const Taking& taking) {
  return run(statement(sql), taking);
}

Fetched Database::fetch_sums(const std::string& sql, const std::stop_token& stop) {
  Statement sums = statement(sql);
  sums.few_rows = true;
  return run(sums, {stop});
}

Statement Database::statement(const std::string& sql) const {
  return unsealed(sql, [this](std::size_t number) { return placeholder(number); });
}

Fetched Database::run(const Statement& statement, const Taking& taking) {
  throw_if_stopped(taking.stop);
  // Whoever asks for the stop must not wait for a database to hear of it.
  std::jthread watch;
  if (taking.stop.stop_possible()) {
    watch = repeat_every(kBetweenCancels, [&] {
      if (taking.stop.stop_requested()) cancel();
    });
  }
  Fetched fetched(origin_, taking);
  try {
    read(statement, fetched);
  } catch (const Error&) {
    throw_if_stopped(taking.stop);
    throw;
  }
  fetched.table.settle_names();
  return fetched;
}

std::string Database::only_table() {
  throw unreadable("The database", "the mapping names no table or query.");
}

std::string Database::quote_name(std::string_view name) const {
  return enclosed(name, name_quote());
}

std::string Database::rank_among(const std::string& value, std::span<const double> cuts) const {
  const std::function<std::string(std::size_t, std::size_t)> search = [&](auto least, auto most) {
    if (least == most) return std::to_string(least);
    const std::size_t middle = (least + most) / 2;
    return "CASE WHEN " + value + " < " + bound(cuts[middle]) + " THEN " + search(least, middle) +
           " ELSE " + search(middle + 1, most) + " END";
  };
  return search(0, cuts.size());
}

bool is_database(const Source& source) {
  if (source.file.empty() || needs_duckdb(source.file)) return true;
  const std::string_view signature("SQLite format 3\0", 16);
  return read_bytes(source.file, signature.size()).starts_with(signature);
}

std::unique_ptr<Database> open_database(const Source& source) {
  if ((source.query + source.table).find('\0') != std::string::npos)
    throw unreadable("The database", "the name of its table, or its query, has a zero byte.");
  if (!source.file.empty())
    return needs_duckdb(source.file) ? open_duckdb(source.file) : open_sqlite(source.file);
  if (!source.postgres.empty()) return open_postgres(source.postgres, password_of(source));
  if (!source.query.empty()) check_odbc_query(source);
  return open_odbc(source.odbc, password_of(source));
}

std::string the_one_table(const RawTable& names) {
  if (names.rows() == 0) throw unreadable(names.origin, "the database has no table.");
  std::vector<std::string> all;
  for (std::size_t row = 0; row < names.rows(); ++row) all.emplace_back(names.columns[0].cell(row));
  if (all.size() == 1) return all[0];
  throw unreadable(names.origin, "the database has several tables. Set table under [source].",
                   "They are " + printable(join(all, ", ")) + ".");
}

std::string relation(Database& database, const Source& source) {
  // The line break ends a comment that closes the query.
  if (!source.query.empty()) return "(" + bare_query(source) + "\n) cohort";
  if (source.table.empty()) return database.quote_name(database.only_table());
  std::vector<std::string> parts = split(source.table, '.');
  for (std::string& part : parts) part = database.quote_name(part);
  return join(parts, ".");
}

std::string select_all(Database& database, const Source& source) {
  return source.query.empty() ? "SELECT * FROM " + relation(database, source) : bare_query(source);
}

}  // namespace cohortmap::agent
