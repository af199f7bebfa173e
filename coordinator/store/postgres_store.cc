#include "coordinator/store/postgres_store.h"

#include "common/base/error.h"
#include "common/base/log.h"

namespace cohortmap::coordinator {
namespace {

constexpr std::int64_t kVersion = 1;

// The tables of folder_store.cc, with what SQLite has built in: rowid, instr(), and names in the
// order of their bytes. A stamp is a site's own text, and may hold a byte that TEXT cannot.
constexpr const char* kVersion1 = R"(
  CREATE SCHEMA cohortmap;
  CREATE TABLE format (version BIGINT NOT NULL);
  INSERT INTO format VALUES (1);
  CREATE TABLE files (path TEXT COLLATE "C" PRIMARY KEY, content BYTEA NOT NULL);

  CREATE TABLE consortium (address TEXT NOT NULL, former TEXT NOT NULL);
  CREATE TABLE sites (
    name TEXT COLLATE "C" PRIMARY KEY, key_digest BYTEA UNIQUE, revoked BIGINT NOT NULL DEFAULT 0,
    invitation BYTEA UNIQUE, invitation_expires BIGINT, invitation_used BIGINT,
    certificate_expires BIGINT, last_seen BIGINT, state BYTEA, heard BYTEA);
  CREATE TABLE researchers (
    name TEXT COLLATE "C" PRIMARY KEY, expires BIGINT NOT NULL, sites TEXT NOT NULL,
    revoked BIGINT NOT NULL, token BYTEA NOT NULL UNIQUE);

  CREATE TABLE summaries (
    question BYTEA, site TEXT, stamp BYTEA, digest BYTEA, report BYTEA, checksum BYTEA,
    summary BYTEA, rowid BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY, UNIQUE (question, site));
  CREATE INDEX summaries_by_site ON summaries (site);
  CREATE TABLE grants (question BYTEA, researcher TEXT, site TEXT, stamp BYTEA,
                       PRIMARY KEY (question, researcher, site));
  CREATE TABLE derived (key BYTEA UNIQUE, sites TEXT, checksum BYTEA, bytes BYTEA,
                        rowid BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY);
  CREATE FUNCTION instr(whole TEXT, part TEXT) RETURNS INTEGER IMMUTABLE RETURN strpos(whole, part);

  -- Compressing a large value would hold up the leader's only session.
  ALTER TABLE files ALTER content SET STORAGE EXTERNAL;
  ALTER TABLE summaries ALTER summary SET STORAGE EXTERNAL;
  ALTER TABLE derived ALTER bytes SET STORAGE EXTERNAL;
)";

}  // namespace

bool PostgresStore::has_tables() {
  return session_.number("SELECT count(*) FROM pg_namespace WHERE nspname = 'cohortmap'") > 0;
}

void PostgresStore::require_consortium() {
  if (!has_tables()) {
    throw Error(ErrorKind::kInput,
                "There is no consortium in " + name() +
                    ". Put one there with `cohortmap-coordinator move-state`. If it was moved from "
                    "there into this folder, delete postgres.toml.");
  }
  if (session_.number("SELECT version FROM format") > kVersion) {
    throw Error(ErrorKind::kInput,
                "A later cohortmap has written to " + name() + ". Upgrade this one.");
  }
}

void PostgresStore::create() {
  if (has_tables()) {
    throw Error(
        ErrorKind::kInput,
        "There is a schema \"cohortmap\" in " + name() +
            " already, and nothing is overwritten. Name another database, or drop the schema "
            "if nothing in it is needed. To share its consortium, use `attach`.");
  }
  session_.script(kVersion1);
}

void PostgresStore::erase() { session_.script("DROP SCHEMA cohortmap CASCADE"); }

bool PostgresStore::try_to_lead() {
  if (session_.number("SELECT pg_try_advisory_lock(1668112752, 1)") != 0) return true;
  // PostgreSQL's own timeouts end an idle session, but not one whose client has frozen in the
  // middle of a message.
  session_.run(
      "SELECT pg_terminate_backend(pid) FROM pg_locks JOIN pg_stat_activity USING (pid) "
      "WHERE locktype = 'advisory' AND (classid, objid, objsubid) = (1668112752, 1, 2) AND granted "
      "AND datname = current_database() AND usename = current_user AND wait_event_type = 'Client' "
      "AND state_change < clock_timestamp() - ?1 * interval '1 ms'",
      {Postgres::kLease.count()});
  return false;
}

// Of the entries, since a table's file does not shrink when they are deleted.
std::int64_t PostgresStore::cache_bytes() {
  return session_.number(
      "SELECT CAST((SELECT coalesce(sum(256 + length(report) + length(summary)), 0) FROM "
      "summaries) "
      "+ (SELECT coalesce(sum(128 + length(bytes)), 0) FROM derived) AS BIGINT)");
}

void PostgresStore::discard_cache() {
  try {
    session_.script("TRUNCATE summaries, grants, derived");
  } catch (const Error& error) {
    log::error(error.what());
  }
}

std::optional<std::string> PostgresStore::file(const std::string& path) {
  std::optional<std::string> content;
  session_.run("SELECT content FROM files WHERE path = ?1", {path},
               [&](const Sql::Row& row) { content = row.bytes(0); });
  return content;
}

void PostgresStore::put_file(const std::string& path, const std::string& content) {
  session_.transaction([&] {
    session_.run("INSERT INTO files VALUES (?1, ?2) ON CONFLICT (path) DO UPDATE SET content = ?2",
                 {path, Sql::Blob{content}});
  });
}

bool PostgresStore::remove_file(const std::string& path) {
  int removed = 0;
  session_.transaction(
      [&] { removed = session_.run("DELETE FROM files WHERE path = ?1", {path}); });
  return removed > 0;
}

std::vector<std::string> PostgresStore::files_in(const std::string& folder) {
  std::vector<std::string> found;
  session_.run(
      "SELECT path FROM files WHERE starts_with(path, ?1) ORDER BY path", {folder + "/"},
      [&](const Sql::Row& row) { found.push_back(row.bytes(0).substr(folder.size() + 1)); });
  return found;
}

}  // namespace cohortmap::coordinator
