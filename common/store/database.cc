#include "common/store/database.h"

#include <fcntl.h>
#include <sqlite3.h>

#include "common/base/error.h"
#include "common/base/files.h"

namespace cohortmap {
namespace {

// SQLite would create it readable by all. O_EXCL matters: closing a descriptor of a file that this
// process has open in SQLite would drop its locks.
void create_private(const std::filesystem::path& path) {
  Descriptor(open(path.c_str(), O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, 0600)).close();
}

}  // namespace

std::int64_t Database::Row::number(int column) const {
  return sqlite3_column_int64(statement_, column);
}

std::string Database::Row::bytes(int column) const {
  const void* data = sqlite3_column_blob(statement_, column);
  if (data == nullptr) return {};
  return {static_cast<const char*>(data),
          static_cast<std::size_t>(sqlite3_column_bytes(statement_, column))};
}

Database::Database(const std::filesystem::path& path)
    : path_(path), connection_(nullptr, sqlite3_close) {
  create_private(path);
  sqlite3* opened = nullptr;
  const int outcome =
      sqlite3_open_v2(path.c_str(), &opened, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, nullptr);
  connection_.reset(opened);
  if (outcome != SQLITE_OK) fail();
  sqlite3_busy_timeout(opened, 10'000);
}

Database::Database(const std::filesystem::path& path, Durability durability,
                   std::initializer_list<const char*> migrations)
    : Database(path) {
  const auto latest = static_cast<std::int64_t>(migrations.size());
  const std::int64_t found = number("PRAGMA user_version");
  if (found > latest) {
    throw Error(ErrorKind::kInput,
                path.string() + " was written by a later cohortmap. Upgrade this one.");
  }
  execute(durability == Durability::kDurable ? "PRAGMA synchronous = FULL"
                                             : "PRAGMA synchronous = OFF");
  // FAST would leave all but the start of a long value in the file.
  execute("PRAGMA journal_mode = WAL; PRAGMA secure_delete = ON");
  if (found == latest) return;
  transaction([&] {
    for (std::int64_t version = number("PRAGMA user_version"); version < latest; ++version) {
      execute(migrations.begin()[version]);
    }
    execute("PRAGMA user_version = " + std::to_string(latest));
  });
}

int Database::run(std::string_view sql, Values values,
                  const std::function<void(const Row&)>& each) {
  auto known = statements_.find(sql);
  if (known == statements_.end()) {
    sqlite3_stmt* prepared = nullptr;
    if (sqlite3_prepare_v2(connection_.get(), sql.data(), static_cast<int>(sql.size()), &prepared,
                           nullptr) != SQLITE_OK) {
      fail();
    }
    known = statements_.try_emplace(sql, prepared, sqlite3_finalize).first;
  }
  sqlite3_stmt* statement = known->second.get();
  const std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> reset(statement, sqlite3_reset);
  int position = 0;
  for (const auto& value : values) {
    ++position;
    // A null pointer would bind NULL in place of an empty value.
    const auto start = [](std::string_view bytes) { return bytes.empty() ? "" : bytes.data(); };
    int outcome = SQLITE_OK;
    if (const auto* whole = std::get_if<std::int64_t>(&value)) {
      outcome = sqlite3_bind_int64(statement, position, *whole);
    } else if (const auto* text = std::get_if<std::string_view>(&value)) {
      outcome = sqlite3_bind_text64(statement, position, start(*text), text->size(), SQLITE_STATIC,
                                    SQLITE_UTF8);
    } else {
      const std::string_view bytes = std::get<Blob>(value).bytes;
      outcome = sqlite3_bind_blob64(statement, position, start(bytes), bytes.size(), SQLITE_STATIC);
    }
    if (outcome != SQLITE_OK) fail();
  }
  int outcome = SQLITE_OK;
  while ((outcome = sqlite3_step(statement)) == SQLITE_ROW) {
    if (each) each(Row(statement));
  }
  if (outcome != SQLITE_DONE) fail();
  return sqlite3_changes(connection_.get());
}

std::int64_t Database::number(std::string_view sql, Values values) {
  std::int64_t found = 0;
  run(sql, values, [&](const Row& row) { found = row.number(0); });
  return found;
}

void Database::transaction(const std::function<void()>& work) {
  execute("BEGIN IMMEDIATE");
  try {
    work();
    execute("COMMIT");
  } catch (...) {
    sqlite3_exec(connection_.get(), "ROLLBACK", nullptr, nullptr, nullptr);
    throw;
  }
}

void Database::copy(const std::filesystem::path& from, const std::filesystem::path& to) {
  create_private(to);
  Database(from).run("VACUUM INTO ?", {absolute(to).native()});
}

void Database::execute(const std::string& script) {
  if (sqlite3_exec(connection_.get(), script.c_str(), nullptr, nullptr, nullptr) != SQLITE_OK)
    fail();
}

void Database::fail() const {
  const std::string cause = sqlite3_errstr(sqlite3_errcode(connection_.get()));
  throw Error(ErrorKind::kInternal, path_.string() + ": " + sqlite3_errmsg(connection_.get()) + ".",
              "The site cannot keep its records: " + cause + ".");
}

}  // namespace cohortmap
