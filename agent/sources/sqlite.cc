#include <sqlite3.h>

#include <optional>

#include "agent/sources/database.h"
#include "agent/sources/spelling.h"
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

class Sqlite final : public Database {
 public:
  // An absolute path cannot be taken for a URI.
  explicit Sqlite(const fs::path& file) : origin_(file.filename().string()) {
    open(fs::absolute(file));
    file_ = sqlite3_db_filename(connection_.get(), "main");
    // Even a reader of a database in WAL mode creates two files beside it. Where the agent may not,
    // it reads without locks, and checks afterwards that nobody wrote.
    sqlite3_exec(connection_.get(), "PRAGMA schema_version", nullptr, nullptr, nullptr);
    const int status = sqlite3_extended_errcode(connection_.get());
    if (status != SQLITE_READONLY_DIRECTORY && status != SQLITE_CANTOPEN) return;
    unlocked_since_ = at_rest_since(file_);
    if (unlocked_since_) open(immutable_uri(file_));
  }

  Fetched fetch(const Statement& statement, std::size_t most_rows) override {
    Fetched fetched = run(statement, most_rows);
    if (unlocked_since_ && at_rest_since(file_) != unlocked_since_)
      throw unreadable(origin_, "it was changed while it was being read.");
    return fetched;
  }

  [[nodiscard]] std::string only_table() const override {
    const Fetched found = run({"SELECT name FROM sqlite_master WHERE type IN ('table', 'view') AND "
                               "name NOT LIKE 'sqlite!_%' ESCAPE '!' ORDER BY name"},
                              0);
    std::vector<std::string> names;
    for (std::size_t row = 0; row < found.table.rows(); ++row)
      names.emplace_back(found.table.columns[0].cell(row));
    return the_one_table(origin_, names);
  }

 private:
  // TRUSTED_SCHEMA stays on: the agent adds no functions, and SQLite 3.40 would refuse every view
  // that reads JSON.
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
  }

  [[noreturn]] void fail() const {
    const bool locked = sqlite3_errcode(connection_.get()) == SQLITE_BUSY;
    throw unreadable(origin_, locked ? kLockedCause : "SQLite refused the query.",
                     printable(sqlite3_errmsg(connection_.get())) + ".");
  }

  static void bind(sqlite3_stmt* query, int number, const Parameter& parameter) {
    if (const auto* whole = std::get_if<std::int64_t>(&parameter)) {
      sqlite3_bind_int64(query, number, *whole);
    } else if (const auto* real = std::get_if<double>(&parameter)) {
      sqlite3_bind_double(query, number, *real);
    } else {
      // No column of SQLite is an SqlType::kDate, so no Day is ever bound.
      const auto& text = std::get<std::string>(parameter);
      sqlite3_bind_text64(query, number, text.data(), text.size(), SQLITE_STATIC, SQLITE_UTF8);
    }
  }

  [[nodiscard]] Fetched run(const Statement& statement, std::size_t most_rows) const {
    sqlite3_stmt* query = nullptr;
    const char* rest = nullptr;
    if (sqlite3_prepare_v2(connection_.get(), statement.sql.c_str(), -1, &query, &rest) !=
        SQLITE_OK)
      fail();
    const std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> closer(query, sqlite3_finalize);
    const int columns = sqlite3_column_count(query);
    if (columns == 0 || sqlite3_stmt_readonly(query) == 0 || !trim(rest).empty()) {
      throw unreadable(origin_, "the query must be a single SELECT.");
    }
    for (std::size_t i = 0; i < statement.parameters.size(); ++i) {
      bind(query, static_cast<int>(i + 1), statement.parameters[i]);
    }
    Fetched fetched{{.origin = origin_}};
    for (int i = 0; i < columns; ++i) {
      const SqlType type = type_of(sqlite3_column_decltype(query, i));
      fetched.add_column(sqlite3_column_name(query, i), type, type == SqlType::kNumber);
    }
    while (most_rows == 0 || fetched.table.rows() < most_rows) {
      const int status = sqlite3_step(query);
      if (status == SQLITE_DONE) break;
      if (status != SQLITE_ROW) fail();
      for (int i = 0; i < columns; ++i) {
        const int type = sqlite3_column_type(query, i);
        if (type == SQLITE_FLOAT) {
          // SQLite's own text for a float drops its last digits.
          fetched.add_cell(i, exact_text(sqlite3_column_double(query, i)));
        } else if (type == SQLITE_NULL || type == SQLITE_BLOB) {
          fetched.add_cell(i, {});
        } else {
          const auto* text = reinterpret_cast<const char*>(sqlite3_column_text(query, i));
          fetched.add_cell(i, {text, static_cast<std::size_t>(sqlite3_column_bytes(query, i))});
        }
      }
    }
    fetched.table.settle_names();
    return fetched;
  }

  std::string origin_;
  fs::path file_;  // With links followed.
  std::optional<fs::file_time_type> unlocked_since_;
  std::unique_ptr<sqlite3, int (*)(sqlite3*)> connection_{nullptr, sqlite3_close};
};

}  // namespace

std::unique_ptr<Database> open_sqlite(const std::filesystem::path& file) {
  return std::make_unique<Sqlite>(file);
}

}  // namespace cohortmap::agent
