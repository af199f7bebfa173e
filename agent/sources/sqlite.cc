#include <sqlite3.h>

#include <optional>

#include "agent/sources/database.h"
#include "agent/sources/spelling.h"
#include "common/base/allowance.h"
#include "common/base/digest.h"
#include "common/base/text.h"
#include "common/base/text_table.h"

namespace cohortmap::agent {
namespace {

namespace fs = std::filesystem;

constexpr int kBusyMilliseconds = 10'000;

// By SQLite's rules of affinity. A column without one compares text and numbers its own way.
SqlType type_of(const char* declared) {
  const std::string type = lower_case(declared != nullptr ? declared : "");
  const auto has = [&](const char* part) { return type.find(part) != std::string::npos; };
  if (has("int") || has("real") || has("floa") || has("doub") || has("numeric") || has("decimal")) {
    return SqlType::kNumber;
  }
  return has("char") || has("text") ? SqlType::kText : SqlType::kOther;
}

bool names_time(const char* declared) {
  const std::string type = lower_case(declared != nullptr ? declared : "");
  return type.starts_with("date") || type.starts_with("timestamp");
}

std::string immutable_uri(const fs::path& file) {
  std::string uri = "file:";
  for (const char letter : file.native()) {
    const bool special = letter == '%' || letter == '?' || letter == '#';
    uri += special ? "%" + to_hex({&letter, 1}) : std::string(1, letter);
  }
  return uri + "?immutable=1";
}

// When the file was last written, unless a writer is at work or has left work unfinished.
std::optional<fs::file_time_type> at_rest_since(const fs::path& file) {
  std::error_code failure;
  for (const char* ending : {"-wal", "-journal"}) {
    if (fs::exists(file.string() + ending, failure) || failure) return std::nullopt;
  }
  const fs::file_time_type time = fs::last_write_time(file, failure);
  return failure ? std::nullopt : std::optional(time);
}

// A cell as the agent reads it, apart from the spaces around it.
std::string spelling_of(sqlite3_value* value) {
  const Allowed whatever_it_takes({});  // A refusal must not be thrown through SQLite's own frames.
  const int type = sqlite3_value_type(value);
  if (type == SQLITE_NULL || type == SQLITE_BLOB) return {};
  // SQLite's own text for a float drops its last digits.
  if (type == SQLITE_FLOAT) return exact_text(sqlite3_value_double(value));
  const auto* text = reinterpret_cast<const char*>(sqlite3_value_text(value));
  return {text, static_cast<std::size_t>(sqlite3_value_bytes(value))};
}

// Any column can hold any kind of value, so sums read them through these three functions.
void cell_function(sqlite3_context* context, int, sqlite3_value** values) {
  std::string text = spelling_of(*values);
  text.erase(0, text.find_first_not_of(' '));
  text.erase(text.find_last_not_of(' ') + 1);
  sqlite3_result_text64(context, text.data(), text.size(), SQLITE_TRANSIENT, SQLITE_UTF8);
}

void number_function(sqlite3_context* context, int, sqlite3_value** values) {
  const int type = sqlite3_value_type(*values);
  if (type == SQLITE_INTEGER || type == SQLITE_FLOAT)
    return sqlite3_result_double(context, sqlite3_value_double(*values));
  if (!is_missing_mark(trim(spelling_of(*values))))
    sqlite3_result_error_code(context, SQLITE_MISMATCH);
}

void hash_function(sqlite3_context* context, int, sqlite3_value** values) {
  sqlite3_result_int64(context, static_cast<std::int64_t>(hash_text(spelling_of(*values)) >> 1U));
}

class Sqlite final : public Database {
 public:
  // An absolute path cannot be taken for a URI.
  explicit Sqlite(const fs::path& file) : Database(file.filename().string()) {
    open(fs::absolute(file));
    file_ = sqlite3_db_filename(connection_.get(), "main");
    // Even a reader of a database in WAL mode creates two files beside it. Where the agent may not,
    // it reads without locks, and checks afterwards that nobody wrote.
    sqlite3_exec(connection_.get(), "PRAGMA schema_version", nullptr, nullptr, nullptr);
    const int status = sqlite3_extended_errcode(connection_.get());
    if (status == SQLITE_READONLY_DIRECTORY || status == SQLITE_CANTOPEN)
      unlocked_since_ = at_rest_since(file_);
    if (unlocked_since_) open(immutable_uri(file_));
    sqlite3_exec(connection_.get(), "BEGIN", nullptr, nullptr, nullptr);
  }

  [[nodiscard]] std::string only_table() override {
    return the_one_table(fetch("SELECT name FROM sqlite_master WHERE type IN ('table', 'view') AND "
                               "name NOT LIKE 'sqlite!_%' ESCAPE '!' ORDER BY name")
                             .table);
  }

  [[nodiscard]] std::string hash_of(const std::string& value, SqlType) const override {
    return "cohortmap_hash(" + value + ")";
  }

 private:
  void cancel() override { sqlite3_interrupt(connection_.get()); }

  // TRUSTED_SCHEMA stays on, since SQLite 3.40 would refuse every view that reads JSON. No view can
  // call the agent's own functions.
  void open(const std::string& name) {
    sqlite3* handle = nullptr;
    const int status =
        sqlite3_open_v2(name.c_str(), &handle,
                        SQLITE_OPEN_READONLY | SQLITE_OPEN_NOMUTEX | SQLITE_OPEN_URI, nullptr);
    connection_.reset(handle);
    if (status != SQLITE_OK) fail();
    sqlite3_busy_timeout(handle, kBusyMilliseconds);
    // Otherwise a misspelt "name" is quietly taken for text.
    sqlite3_db_config(handle, SQLITE_DBCONFIG_DQS_DML, 0, nullptr);
    for (const auto& [called, function] : {std::pair{"cohortmap_cell", &cell_function},
                                           {"cohortmap_number", &number_function},
                                           {"cohortmap_hash", &hash_function}}) {
      sqlite3_create_function(handle, called, 1,
                              SQLITE_UTF8 | SQLITE_DETERMINISTIC | SQLITE_DIRECTONLY, nullptr,
                              function, nullptr, nullptr);
    }
  }

  // Sums can be too deep or too wide for the parser.
  [[noreturn]] void fail(bool parsing_sums = false) const {
    const int status = sqlite3_errcode(connection_.get());
    const std::string cause = status == SQLITE_BUSY ? kLockedCause : "SQLite refused the query.";
    const std::string detail = printable(sqlite3_errmsg(connection_.get())) + ".";
    if (status == SQLITE_MISMATCH || (parsing_sums && status == SQLITE_ERROR))
      throw BadOperand(unreadable(origin(), cause, detail));
    throw unreadable(origin(), cause, detail);
  }

  static void bind(sqlite3_stmt* query, int number, const Parameter& parameter) {
    if (const auto* whole = std::get_if<std::int64_t>(&parameter)) {
      sqlite3_bind_int64(query, number, *whole);
    } else if (const auto* real = std::get_if<double>(&parameter)) {
      sqlite3_bind_double(query, number, *real);
    } else {
      // No column of SQLite is an SqlType::kDate, so no Day is ever bound.
      const auto* cell = std::get_if<Spelled>(&parameter);
      const std::string& text = cell != nullptr ? cell->text : std::get<std::string>(parameter);
      sqlite3_bind_text64(query, number, text.data(), text.size(), SQLITE_STATIC, SQLITE_UTF8);
    }
  }

  void read(const Statement& statement, Fetched& into) override {
    sqlite3_stmt* query = nullptr;
    const char* rest = nullptr;
    if (sqlite3_prepare_v2(connection_.get(), statement.sql.c_str(), -1, &query, &rest) !=
        SQLITE_OK)
      fail(statement.few_rows);
    const std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> closer(query, sqlite3_finalize);
    const int columns = sqlite3_column_count(query);
    if (columns == 0 || sqlite3_stmt_readonly(query) == 0 || !trim(rest).empty()) {
      throw unreadable(origin(), "the query must be a single SELECT.");
    }
    for (std::size_t i = 0; i < statement.parameters.size(); ++i) {
      bind(query, static_cast<int>(i + 1), statement.parameters[i]);
    }
    for (int i = 0; i < columns; ++i) {
      DatabaseColumn column{sqlite3_column_name(query, i),
                            type_of(sqlite3_column_decltype(query, i))};
      // SQLite keeps a date as text or as a number, so this serves only a column without values.
      if (names_time(sqlite3_column_decltype(query, i))) column.stored = Stored::kDate;
      column.cell = "cohortmap_cell(" + quote_name(column.name) + ")";
      column.cell_is_text = true;
      // A view's or a query's own column has no declared type.
      if (column.type != SqlType::kText)
        column.number = "cohortmap_number(" + quote_name(column.name) + ")";
      into.add_column(std::move(column));
    }
    while (into.room() > 0) {
      const int status = sqlite3_step(query);
      if (status == SQLITE_DONE) break;
      if (status != SQLITE_ROW) fail();
      for (int i = 0; i < columns; ++i)
        into.add_cell(i, spelling_of(sqlite3_column_value(query, i)));
    }
    if (unlocked_since_ && at_rest_since(file_) != unlocked_since_)
      throw unreadable(origin(), "it was changed while it was being read.");
  }

  fs::path file_;  // With links followed.
  std::optional<fs::file_time_type> unlocked_since_;
  std::unique_ptr<sqlite3, int (*)(sqlite3*)> connection_{nullptr, sqlite3_close};
};

}  // namespace

std::unique_ptr<Database> open_sqlite(const std::filesystem::path& file) {
  return std::make_unique<Sqlite>(file);
}

}  // namespace cohortmap::agent
