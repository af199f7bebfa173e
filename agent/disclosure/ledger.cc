#include "agent/disclosure/ledger.h"

#include <algorithm>
#include <cstring>
#include <vector>

#include "common/base/digest.h"
#include "common/base/error.h"

namespace cohortmap::agent {
namespace {

constexpr const char* kFirstVersion = R"(
  CREATE TABLE sketches (digest BLOB NOT NULL UNIQUE, scope TEXT NOT NULL,
                         patients INTEGER NOT NULL, buckets BLOB NOT NULL);
  CREATE INDEX sketches_by_size ON sketches (scope, patients);
  CREATE TABLE questions (researcher TEXT NOT NULL, question BLOB NOT NULL, asked INTEGER NOT NULL,
                          PRIMARY KEY (researcher, question));
)";

// A row without an outline is still in the form of version 1.
constexpr const char* kSecondVersion = R"(
  ALTER TABLE sketches ADD COLUMN outline BLOB;
  DROP INDEX sketches_by_size;
  CREATE INDEX sketches_by_size ON sketches (scope, patients, outline);
  CREATE INDEX unpacked_sketches ON sketches (patients) WHERE outline IS NULL;
  CREATE INDEX questions_by_time ON questions (asked);
)";

using Blob = Database::Blob;

// The low half of each bucket is what is stored. Two halves can agree by chance, which makes a pair
// look nearer than it is and never further.
using Halves = std::array<std::uint16_t, Sketch::kBuckets>;

constexpr std::size_t kBands = 64;

std::string digest_of(const Sketch& sketch) {
  return sha256_of_parts(
      {sketch.scope,
       {reinterpret_cast<const char*>(sketch.buckets.data()), sizeof sketch.buckets}});
}

Halves halves_of(const Sketch& sketch) {
  Halves halves;
  std::ranges::copy(sketch.buckets, halves.begin());
  return halves;
}

// The sketch folded into a byte for each band of buckets. Sketches differ in at least as many
// buckets as their outlines do in bytes, so the index alone rules out nearly all of them.
std::string outline_of(const Sketch& sketch) {
  std::string outline(kBands, '\0');
  for (std::size_t i = 0; i < Sketch::kBuckets; ++i)
    outline[i % kBands] = static_cast<char>(outline[i % kBands] + sketch.buckets[i]);
  return outline;
}

template <typename Items>
std::uint32_t differences(const Items& one, const Items& other) {
  std::uint32_t count = 0;
  for (std::size_t i = 0; i < one.size(); ++i) count += one[i] != other[i] ? 1 : 0;
  return count;
}

// A bit for each bucket, and then those that are not 0.
std::string packed(const Sketch& sketch) {
  std::string bytes(Sketch::kBuckets / 8, '\0');
  const Halves halves = halves_of(sketch);
  for (std::size_t i = 0; i < halves.size(); ++i) {
    if (halves[i] == 0) continue;
    bytes[i / 8] = static_cast<char>(bytes[i / 8] | 1U << i % 8);
    bytes += {static_cast<char>(halves[i]), static_cast<char>(halves[i] >> 8U)};
  }
  return bytes;
}

Halves unpacked(std::string_view bytes) {
  const auto byte = [&](std::size_t at) -> unsigned {
    if (at < bytes.size()) return static_cast<unsigned char>(bytes[at]);
    throw Error(ErrorKind::kInternal, "ledger.sqlite is damaged. Restore it from a backup.");
  };
  Halves halves{};
  for (std::size_t i = 0, at = Sketch::kBuckets / 8; i < halves.size(); ++i) {
    if ((byte(i / 8) >> i % 8 & 1U) == 0) continue;
    halves[i] = byte(at) | byte(at + 1) << 8U;
    at += 2;
  }
  return halves;
}

}  // namespace

Ledger::Ledger(const std::filesystem::path& path)
    : database_(path, Database::Durability::kDurable, {kFirstVersion, kSecondVersion}) {
  while (database_.number("SELECT 1 FROM sketches WHERE outline IS NULL LIMIT 1") != 0)
    database_.transaction([&] { pack_first_version(); });
}

void Ledger::pack_first_version() {
  std::vector<std::pair<std::int64_t, Sketch>> some;
  database_.run("SELECT rowid, buckets FROM sketches WHERE outline IS NULL LIMIT 1000", {},
                [&](const Database::Row& row) {
                  const std::string stored = row.bytes(1);
                  auto& buckets = some.emplace_back(row.number(0), Sketch()).second.buckets;
                  std::memcpy(buckets.data(), stored.data(),
                              std::min(stored.size(), sizeof buckets));
                });
  for (const auto& [id, sketch] : some) {
    database_.run("UPDATE sketches SET buckets = ?, outline = ? WHERE rowid = ?",
                  {Blob{packed(sketch)}, Blob{outline_of(sketch)}, id});
  }
}

std::int64_t Ledger::bytes() {
  const std::lock_guard lock(mutex_);
  return (database_.number("PRAGMA page_count") - database_.number("PRAGMA freelist_count")) *
         database_.number("PRAGMA page_size");
}

void Ledger::exclusively(const std::function<void()>& work) {
  const std::lock_guard lock(mutex_);
  database_.transaction(work);
}

bool Ledger::has_near(const Sketch& sketch, std::uint32_t floor) {
  const std::int64_t size = sketch.patients;
  const std::string outline = outline_of(sketch);
  std::vector<std::int64_t> alike;
  database_.run(
      "SELECT rowid, outline FROM sketches WHERE scope = ? AND patients > ? AND patients < ?",
      {sketch.scope, size - floor, size + floor}, [&](const Database::Row& row) {
        const std::string other = row.bytes(1);
        if (other.size() != kBands || differences(outline, other) < floor)
          alike.push_back(row.number(0));
      });
  if (alike.empty()) return false;
  const std::string digest = digest_of(sketch);
  const Halves halves = halves_of(sketch);
  return std::ranges::any_of(alike, [&](std::int64_t id) {
    bool near = false;
    database_.run("SELECT buckets FROM sketches WHERE rowid = ? AND digest != ?",
                  {id, Blob{digest}}, [&](const Database::Row& row) {
                    near = differences(halves, unpacked(row.bytes(0))) < floor;
                  });
    return near;
  });
}

void Ledger::remember(const Sketch& sketch) {
  database_.run("INSERT OR IGNORE INTO sketches VALUES (?, ?, ?, ?, ?)",
                {Blob{digest_of(sketch)}, sketch.scope, std::int64_t{sketch.patients},
                 Blob{packed(sketch)}, Blob{outline_of(sketch)}});
}

bool Ledger::spend(const std::string& researcher, const std::string& question, std::uint32_t budget,
                   Seconds time) {
  database_.run("DELETE FROM questions WHERE asked <= ?", {time - kDay});
  if (database_.number("SELECT count(*) FROM questions WHERE researcher = ? AND question != ?",
                       {researcher, Blob{question}}) >= budget) {
    return false;
  }
  database_.run("INSERT OR IGNORE INTO questions VALUES (?, ?, ?)",
                {researcher, Blob{question}, time});
  return true;
}

}  // namespace cohortmap::agent
