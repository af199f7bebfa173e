#include "coordinator/store/folder_store.h"

#include <algorithm>

#include "common/base/files.h"

namespace cohortmap::coordinator {
namespace {

namespace fs = std::filesystem;

// postgres_store.cc has the same tables.
constexpr const char* kRegistryVersion1 = R"(
  CREATE TABLE consortium (address TEXT NOT NULL);
  CREATE TABLE sites (
    name TEXT PRIMARY KEY, key_digest BLOB UNIQUE, revoked INTEGER NOT NULL DEFAULT 0,
    invitation BLOB UNIQUE, invitation_expires INTEGER, invitation_used INTEGER,
    certificate_expires INTEGER, last_seen INTEGER, state BLOB);
  CREATE TABLE researchers (
    name TEXT PRIMARY KEY, expires INTEGER NOT NULL, sites TEXT NOT NULL, revoked INTEGER NOT NULL,
    token BLOB NOT NULL UNIQUE);
)";
constexpr const char* kRegistryVersion2 = R"(
  ALTER TABLE consortium ADD former TEXT NOT NULL DEFAULT '';
  ALTER TABLE sites ADD heard BLOB;
)";

// The large column is last, so that reading the others does not walk through it.
constexpr const char* kCacheVersion1 = R"(
  CREATE TABLE summaries (question BLOB, site TEXT, stamp TEXT, digest BLOB, report BLOB,
                          checksum BLOB, summary BLOB, UNIQUE (question, site));
  CREATE INDEX summaries_by_site ON summaries (site, stamp);
  CREATE TABLE grants (question BLOB, researcher TEXT, site TEXT, stamp TEXT,
                       PRIMARY KEY (question, researcher, site)) WITHOUT ROWID;
  CREATE TABLE derived (key BLOB UNIQUE, sites TEXT, checksum BLOB, bytes BLOB);
)";

class Sqlite final : public Sql {
 public:
  Sqlite(const fs::path& path, Database::Durability durability,
         std::initializer_list<const char*> migrations)
      : database_(path, durability, migrations) {}

 private:
  class SqliteRow final : public Row {
   public:
    explicit SqliteRow(const Database::Row& row) : row_(row) {}
    [[nodiscard]] std::int64_t number(int column) const override { return row_.number(column); }
    [[nodiscard]] std::string bytes(int column) const override { return row_.bytes(column); }

   private:
    const Database::Row& row_;
  };

  int execute(std::string_view sql, Values values, const Each& each) override {
    return database_.run(sql, values, [&](const Database::Row& row) {
      if (each) each(SqliteRow(row));
    });
  }

  void atomically(const std::function<void()>& work) override { database_.transaction(work); }

  Database database_;
};

std::unique_ptr<Sql> open_registry(const State& state) {
  return std::make_unique<Sqlite>(
      state.registry(), Database::Durability::kDurable,
      std::initializer_list<const char*>{kRegistryVersion1, kRegistryVersion2});
}

void remove_database(const fs::path& path) {
  std::error_code ignored;
  for (const char* ending : {"", "-wal", "-shm"}) fs::remove(path.string() + ending, ignored);
}

}  // namespace

FolderStore::FolderStore(State state)
    : state_(std::move(state)), registry_(open_registry(state_)), reader_(open_registry(state_)) {}

void FolderStore::retire() {
  for (const char* sql : {"DROP TABLE consortium", "DROP TABLE sites", "DROP TABLE researchers"})
    registry_->run(sql);
}

void FolderStore::erase(const State& state) {
  remove_database(state.registry());
  remove_database(state.cache());
  for (const std::string& name : State::format().files) fs::remove_all(state.folder / name);
}

Sql& FolderStore::cache() {
  if (!cache_) {
    cache_ = std::make_unique<Sqlite>(state_.cache(), Database::Durability::kRebuildable,
                                      std::initializer_list<const char*>{kCacheVersion1});
  }
  return *cache_;
}

std::int64_t FolderStore::cache_bytes() { return cache().number(Database::kUsedBytes); }

// Until now the deleted pages are whole in the file and in its log.
void FolderStore::scrub_cache() { cache().run("PRAGMA wal_checkpoint(TRUNCATE)"); }

void FolderStore::discard_cache() {
  cache_.reset();
  remove_database(state_.cache());
}

std::optional<std::string> FolderStore::file(const std::string& path) {
  if (!is_regular_file(state_.folder / path)) return std::nullopt;
  return read_file(state_.folder / path);
}

void FolderStore::put_file(const std::string& path, const std::string& content) {
  make_private_folder((state_.folder / path).parent_path());
  replace_file(state_.folder / path, content,
               path == State::kAuthority ? Readers::kAnyone : Readers::kOwner);
}

bool FolderStore::remove_file(const std::string& path) { return fs::remove(state_.folder / path); }

std::vector<std::string> FolderStore::files_in(const std::string& folder) {
  const fs::path root = state_.folder / folder;
  std::vector<std::string> found;
  std::error_code absent;
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator(root, absent)) {
    if (entry.is_regular_file()) found.push_back(entry.path().lexically_relative(root));
  }
  std::ranges::sort(found);
  return found;
}

}  // namespace cohortmap::coordinator
