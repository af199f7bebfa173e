#include "coordinator/store/cache.h"

#include "common/base/digest.h"
#include "common/base/error.h"
#include "common/base/log.h"
#include "common/base/text.h"

namespace cohortmap::coordinator {
namespace {

using Blob = Sql::Blob;
using Row = Sql::Row;

constexpr const char* kKeepSummary =
    "INSERT INTO summaries (question, site, stamp, digest, report, checksum, summary) "
    "VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7) ON CONFLICT (question, site) "
    "DO UPDATE SET stamp = ?3, digest = ?4, report = ?5, checksum = ?6, summary = ?7";
constexpr const char* kGrant =
    "INSERT INTO grants VALUES (?1, ?2, ?3, ?4) ON CONFLICT (question, researcher, site) "
    "DO UPDATE SET stamp = ?4";
constexpr const char* kKeepDerived =
    "INSERT INTO derived (key, sites, checksum, bytes) VALUES (?1, ?2, ?3, ?4) ON CONFLICT (key) "
    "DO UPDATE SET sites = ?2, checksum = ?3, bytes = ?4";

std::string checksum(const std::string& question, const std::string& site, const Held& held) {
  return sha256_of_parts({question, site, held.stamp, held.digest, held.report});
}

// A few rows at a time, since PostgreSQL sends a result whole. The first column is the rowid.
void read_in_pages(Sql& sql, std::string_view select, const Sql::Each& each) {
  for (std::int64_t last = 0, before = -1; last != before;) {
    before = last;
    sql.run(select, {before}, [&](const Row& row) {
      last = row.number(0);
      each(row);
    });
  }
}

}  // namespace

Cache::Cache(Store& store) : store_(store) {
  use([](Sql&) {});
}

void Cache::use(const std::function<void(Sql&)>& work, Purpose purpose) {
  const std::lock_guard lock(mutex_);
  if (purpose != Purpose::kRead) bytes_.reset();
  try {
    work(store_.cache());
  } catch (const std::exception& failure) {
    const auto* error = dynamic_cast<const Error*>(&failure);
    const bool unreachable = error != nullptr && error->kind() == ErrorKind::kUnavailable;
    // Taken for a miss, it would have the sites charge again for a result that is stored.
    if (unreachable && purpose == Purpose::kRead) throw;
    if (!store_.loss().empty()) return;
    if (unreachable && purpose == Purpose::kWrite)
      return log::warning("The cache is too busy to keep an entry", {{"cause", failure.what()}});
    // Also right for a full disk: it frees room, and nothing void can outlive a failed deletion.
    log::warning("The cache is emptied and will be rebuilt", {{"cause", failure.what()}});
    store_.discard_cache();
    bytes_.reset();
  }
}

std::map<std::string, Held> Cache::held(const std::string& question,
                                        const std::string& researcher) {
  std::map<std::string, Held> found;
  std::map<std::string, std::string> checksums;
  use([&](Sql& sql) {
    sql.run(
        "SELECT s.site, s.stamp, digest, report, checksum, g.stamp = s.stamp FROM summaries s "
        "LEFT JOIN grants g ON g.question = s.question AND g.researcher = ?1 AND g.site = s.site "
        "WHERE s.question = ?2",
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
  use([&](Sql& sql) {
    sql.run("SELECT summary FROM summaries WHERE question = ?1 AND site = ?2",
            {Blob{question}, site}, [&](const Row& row) { bytes = row.bytes(0); });
  });
  if (sha256(bytes) == digest) return bytes;
  use(
      [&](Sql& sql) {
        sql.run("DELETE FROM summaries WHERE question = ?1 AND site = ?2 AND digest = ?3",
                {Blob{question}, site, Blob{digest}});
      },
      Purpose::kWrite);
  return std::nullopt;
}

void Cache::keep_summary(const std::string& question, const std::string& site, const Held& held,
                         const std::string& summary) {
  use(
      [&](Sql& sql) {
        sql.run(kKeepSummary,
                {Blob{question}, site, held.stamp, Blob{held.digest}, Blob{held.report},
                 Blob{checksum(question, site, held)}, Blob{summary}});
      },
      Purpose::kWrite);
}

void Cache::grant(const std::string& question, const std::string& site, const std::string& stamp,
                  const std::string& researcher) {
  use(
      [&](Sql& sql) {
        sql.run(kGrant, {Blob{question}, researcher, site, stamp});
      },
      Purpose::kWrite);
}

std::optional<std::string> Cache::derived(const std::string& key) {
  std::string bytes;
  std::string stored;
  use([&](Sql& sql) {
    sql.run("SELECT checksum, bytes FROM derived WHERE key = ?1", {Blob{key}}, [&](const Row& row) {
      stored = row.bytes(0);
      bytes = row.bytes(1);
    });
  });
  if (sha256_of_parts({key, bytes}) != stored) return std::nullopt;
  return bytes;
}

// A result may have cost budget, so in PostgreSQL it is on the disk before anyone has it.
void Cache::keep_derived(const std::string& key, std::span<const std::string> sites,
                         const std::string& bytes) {
  const std::string sum = sha256_of_parts({key, bytes});
  const std::string listed = "," + join(sites, ",") + ",";
  use(
      [&](Sql& sql) {
        sql.transaction([&] {
          sql.run(kKeepDerived, {Blob{key}, listed, Blob{sum}, Blob{bytes}});
        });
      },
      Purpose::kWrite);
}

void Cache::withdraw(const std::string& site, const std::string& current_stamp) {
  use(
      [&](Sql& sql) {
        sql.transaction([&] {
          sql.run("DELETE FROM summaries WHERE site = ?1 AND stamp != ?2", {site, current_stamp});
          sql.run("DELETE FROM grants WHERE site = ?1 AND stamp != ?2", {site, current_stamp});
          sql.run("DELETE FROM derived WHERE instr(sites, ?1) > 0", {"," + site + ","});
        });
        store_.scrub_cache();
      },
      Purpose::kWithdraw);
}

std::int64_t Cache::trim(std::int64_t bytes) {
  std::int64_t size = 0;
  use([&](Sql& sql) {
    if (!bytes_) bytes_ = store_.cache_bytes();
    for (int deleted = 1; deleted > 0 && *bytes_ > bytes; bytes_ = store_.cache_bytes()) {
      deleted = sql.run(
                    "DELETE FROM derived WHERE rowid IN (SELECT rowid FROM derived ORDER BY rowid "
                    "LIMIT 1 + (SELECT count(*) / 8 FROM derived))") +
                sql.run(
                    "DELETE FROM summaries WHERE rowid IN (SELECT rowid FROM summaries ORDER BY "
                    "rowid LIMIT 1 + (SELECT count(*) / 8 FROM summaries))");
      sql.run(
          "DELETE FROM grants WHERE NOT EXISTS (SELECT 1 FROM summaries s "
          "WHERE s.question = grants.question AND s.site = grants.site)");
    }
    size = *bytes_;
  });
  return size;
}

void Cache::copy_to(Store& other) {
  const std::lock_guard lock(mutex_);
  Sql& from = store_.cache();
  Sql& to = other.cache();
  to.transaction([&] {
    read_in_pages(from,
                  "SELECT rowid, question, site, stamp, digest, report, checksum, summary "
                  "FROM summaries WHERE rowid > ?1 ORDER BY rowid LIMIT 16",
                  [&](const Row& row) {
                    to.run(kKeepSummary,
                           {Blob{row.bytes(1)}, row.bytes(2), row.bytes(3), Blob{row.bytes(4)},
                            Blob{row.bytes(5)}, Blob{row.bytes(6)}, Blob{row.bytes(7)}});
                  });
    read_in_pages(from,
                  "SELECT rowid, key, sites, checksum, bytes FROM derived WHERE rowid > ?1 "
                  "ORDER BY rowid LIMIT 16",
                  [&](const Row& row) {
                    to.run(kKeepDerived, {Blob{row.bytes(1)}, row.bytes(2), Blob{row.bytes(3)},
                                          Blob{row.bytes(4)}});
                  });
    from.run("SELECT question, researcher, site, stamp FROM grants", {}, [&](const Row& row) {
      to.run(kGrant, {Blob{row.bytes(0)}, row.bytes(1), row.bytes(2), row.bytes(3)});
    });
  });
}

}  // namespace cohortmap::coordinator
