#include "agent/disclosure/ledger.h"

#include <cstring>

#include "common/base/digest.h"

namespace cohortmap::agent {
namespace {

constexpr const char* kFirstVersion = R"(
  CREATE TABLE sketches (digest BLOB NOT NULL UNIQUE, scope TEXT NOT NULL,
                         patients INTEGER NOT NULL, buckets BLOB NOT NULL);
  CREATE INDEX sketches_by_size ON sketches (scope, patients);
  CREATE TABLE questions (researcher TEXT NOT NULL, question BLOB NOT NULL, asked INTEGER NOT NULL,
                          PRIMARY KEY (researcher, question));
)";

std::string_view bytes_of(const Sketch& sketch) {
  return {reinterpret_cast<const char*>(sketch.buckets.data()), sizeof sketch.buckets};
}

}  // namespace

Ledger::Ledger(const std::filesystem::path& path)
    : database_(path, Database::Durability::kDurable, {kFirstVersion}) {}

void Ledger::exclusively(const std::function<void()>& work) {
  const std::lock_guard lock(mutex_);
  database_.transaction(work);
}

bool Ledger::has_near(const Sketch& sketch, std::uint32_t floor) {
  bool near = false;
  const std::int64_t size = sketch.patients;
  database_.run("SELECT buckets FROM sketches WHERE scope = ? AND patients > ? AND patients < ?",
                {sketch.scope, size - floor, size + floor}, [&](const Database::Row& row) {
                  const std::string stored = row.bytes(0);
                  Sketch other;
                  std::memcpy(other.buckets.data(), stored.data(),
                              std::min(stored.size(), sizeof other.buckets));
                  std::uint32_t differing = 0;
                  for (std::size_t i = 0; i < Sketch::kBuckets; ++i) {
                    differing += other.buckets[i] != sketch.buckets[i] ? 1 : 0;
                  }
                  near |= differing > 0 && differing < floor;
                });
  return near;
}

void Ledger::remember(const Sketch& sketch) {
  database_.run("INSERT OR IGNORE INTO sketches VALUES (?, ?, ?, ?)",
                {Database::Blob{sha256_of_parts({sketch.scope, bytes_of(sketch)})}, sketch.scope,
                 std::int64_t{sketch.patients}, Database::Blob{bytes_of(sketch)}});
}

bool Ledger::spend(const std::string& researcher, const std::string& question, std::uint32_t budget,
                   Seconds time) {
  database_.run("DELETE FROM questions WHERE asked <= ?", {time - kDay});
  if (database_.number("SELECT count(*) FROM questions WHERE researcher = ? AND question != ?",
                       {researcher, Database::Blob{question}}) >= budget) {
    return false;
  }
  database_.run("INSERT OR IGNORE INTO questions VALUES (?, ?, ?)",
                {researcher, Database::Blob{question}, time});
  return true;
}

}  // namespace cohortmap::agent
