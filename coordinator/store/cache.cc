#include "coordinator/store/cache.h"

#include "common/base/digest.h"
#include "common/base/log.h"
#include "common/base/text.h"

namespace cohortmap::coordinator {
namespace {

using Blob = Database::Blob;
using Row = Database::Row;

// The large column is last, so that reading the others does not walk through it.
constexpr const char* kFirstVersion = R"(
  CREATE TABLE summaries (question BLOB, site TEXT, stamp TEXT, digest BLOB, report BLOB,
                          checksum BLOB, summary BLOB, UNIQUE (question, site));
  CREATE INDEX summaries_by_site ON summaries (site, stamp);
  CREATE TABLE grants (question BLOB, researcher TEXT, site TEXT, stamp TEXT,
                       PRIMARY KEY (question, researcher, site)) WITHOUT ROWID;
  CREATE TABLE derived (key BLOB UNIQUE, sites TEXT, checksum BLOB, bytes BLOB);
)";

std::string checksum(const std::string& question, const std::string& site, const Held& held) {
  return sha256_of_parts({question, site, held.stamp, held.digest, held.report});
}

}  // namespace

Cache::Cache(std::filesystem::path path) : path_(std::move(path)) {
  use([](Database&) {});
}

void Cache::use(const std::function<void(Database&)>& work) {
  const std::lock_guard lock(mutex_);
  try {
    if (!database_)
      database_.emplace(path_, Database::Durability::kRebuildable,
                        std::initializer_list<const char*>{kFirstVersion});
    work(*database_);
  } catch (const std::exception& error) {
    // Also right for a full disk: it frees room, and nothing void can outlive a failed deletion.
    log::warning("The cache is emptied and will be rebuilt", {{"cause", error.what()}});
    database_.reset();
    std::error_code ignored;
    for (const char* ending : {"", "-wal", "-shm"})
      std::filesystem::remove(path_.string() + ending, ignored);
  }
}

std::map<std::string, Held> Cache::held(const std::string& question,
                                        const std::string& researcher) {
  std::map<std::string, Held> found;
  std::map<std::string, std::string> checksums;
  use([&](Database& database) {
    database.run(
        "SELECT s.site, s.stamp, digest, report, checksum, g.stamp = s.stamp FROM summaries s LEFT "
        "JOIN grants g "
        "ON g.question = s.question AND g.researcher = ? AND g.site = s.site WHERE s.question = ?",
        {researcher, Blob{question}}, [&](const Row& row) {
          found[row.bytes(0)] = {row.bytes(1), row.bytes(2), row.bytes(3), row.number(5) != 0};
          checksums[row.bytes(0)] = row.bytes(4);
        });
  });
  std::erase_if(found, [&](auto& entry) {
    return checksum(question, entry.first, entry.second) != checksums[entry.first];
  });
  return found;
}

std::optional<std::string> Cache::summary(const std::string& question, const std::string& site,
                                          const std::string& digest) {
  std::string bytes;
  use([&](Database& database) {
    database.run("SELECT summary FROM summaries WHERE question = ? AND site = ?",
                 {Blob{question}, site}, [&](const Row& row) { bytes = row.bytes(0); });
  });
  if (sha256(bytes) == digest) return bytes;
  use([&](Database& database) {
    database.run("DELETE FROM summaries WHERE question = ? AND site = ? AND digest = ?",
                 {Blob{question}, site, Blob{digest}});
  });
  return std::nullopt;
}

void Cache::keep_summary(const std::string& question, const std::string& site, const Held& held,
                         const std::string& summary) {
  use([&](Database& database) {
    database.run("REPLACE INTO summaries VALUES (?, ?, ?, ?, ?, ?, ?)",
                 {Blob{question}, site, held.stamp, Blob{held.digest}, Blob{held.report},
                  Blob{checksum(question, site, held)}, Blob{summary}});
  });
}

void Cache::grant(const std::string& question, const std::string& site, const std::string& stamp,
                  const std::string& researcher) {
  use([&](Database& database) {
    database.run("REPLACE INTO grants VALUES (?, ?, ?, ?)",
                 {Blob{question}, researcher, site, stamp});
  });
}

std::optional<std::string> Cache::derived(const std::string& key) {
  std::string bytes;
  std::string stored;
  use([&](Database& database) {
    database.run("SELECT checksum, bytes FROM derived WHERE key = ?", {Blob{key}},
                 [&](const Row& row) {
                   stored = row.bytes(0);
                   bytes = row.bytes(1);
                 });
  });
  if (sha256_of_parts({key, bytes}) != stored) return std::nullopt;
  return bytes;
}

void Cache::keep_derived(const std::string& key, std::span<const std::string> sites,
                         const std::string& bytes) {
  const std::string sum = sha256_of_parts({key, bytes});
  use([&](Database& database) {
    database.run("REPLACE INTO derived VALUES (?, ?, ?, ?)",
                 {Blob{key}, "," + join(sites, ",") + ",", Blob{sum}, Blob{bytes}});
  });
}

void Cache::withdraw(const std::string& site, const std::string& current_stamp) {
  use([&](Database& database) {
    database.transaction([&] {
      database.run("DELETE FROM summaries WHERE site = ? AND stamp != ?", {site, current_stamp});
      database.run("DELETE FROM grants WHERE site = ? AND stamp != ?", {site, current_stamp});
      database.run("DELETE FROM derived WHERE instr(sites, ?)", {"," + site + ","});
    });
    // Until now the deleted pages are whole in the file and in its log.
    database.run("PRAGMA wal_checkpoint(TRUNCATE)");
  });
}

std::int64_t Cache::trim(std::int64_t bytes) {
  std::int64_t size = 0;
  use([&](Database& database) {
    const auto too_large = [&] {
      size = (database.number("PRAGMA page_count") - database.number("PRAGMA freelist_count")) *
             database.number("PRAGMA page_size");
      return size > bytes;
    };
    while (too_large()) {
      const int deleted = database.run(
                              "DELETE FROM derived WHERE rowid IN (SELECT rowid FROM derived ORDER "
                              "BY rowid LIMIT 1 + (SELECT count(*) / 8 FROM derived))") +
                          database.run(
                              "DELETE FROM summaries WHERE rowid IN (SELECT rowid FROM summaries "
                              "ORDER BY rowid LIMIT 1 + (SELECT count(*) / 8 FROM summaries))");
      database.run(
          "DELETE FROM grants WHERE (question, site) NOT IN (SELECT question, site FROM "
          "summaries)");
      if (deleted == 0) break;
    }
  });
  return size;
}

}  // namespace cohortmap::coordinator
