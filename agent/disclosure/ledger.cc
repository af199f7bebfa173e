#include "agent/disclosure/ledger.h"

#include <algorithm>
#include <cstring>
#include <span>
#include <utility>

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
using Outline = Shelves::Outline;

// The low half of each bucket is what is stored. Two halves can agree by chance, which makes a pair
// look nearer than it is and never further.
using Halves = std::array<std::uint16_t, Sketch::kBuckets>;

Blob blob_of(std::span<const char> bytes) { return {{bytes.data(), bytes.size()}}; }

Error damage() {
  return {ErrorKind::kInternal, "ledger.sqlite is damaged. Restore it from a backup."};
}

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

template <typename Items>
std::uint32_t differences(const Items& one, const Items& other) {
  std::uint16_t count = 0;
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
    throw damage();
  };
  Halves halves{};
  for (std::size_t i = 0, at = Sketch::kBuckets / 8; i < halves.size(); ++i) {
    if ((byte(i / 8) >> i % 8 & 1U) == 0) continue;
    halves[i] = byte(at) | byte(at + 1) << 8U;
    at += 2;
  }
  return halves;
}

// The sketch folded into a byte for each band of buckets. Sketches differ in at least as many
// buckets as their outlines do in bytes, so the index alone rules out nearly all of them.
Outline outline_of(const Sketch& sketch) {
  Outline outline{};
  for (std::size_t i = 0; i < Sketch::kBuckets; ++i) {
    char& band = outline[i % outline.size()];
    band = static_cast<char>(band + sketch.buckets[i]);
  }
  return outline;
}

std::vector<Shelves::Entry> read_index(Database& database, const std::string& scope,
                                       std::int64_t from, std::int64_t to) {
  std::vector<Shelves::Entry> entries;
  database.run(
      "SELECT rowid, patients, outline FROM sketches WHERE scope = ? AND patients >= ? AND "
      "patients < ?",
      {scope, from, to}, [&](const Database::Row& row) {
        Outline& outline =
            entries.emplace_back(Shelves::Entry{row.number(0), row.number(1)}).outline;
        if (row.bytes(2).copy(outline.data(), outline.size()) != outline.size()) throw damage();
      });
  return entries;
}

}  // namespace

Ledger::Ledger(const std::filesystem::path& path)
    : database_(path, Database::Durability::kDurable, {kFirstVersion, kSecondVersion}),
      shelves_(std::bind_front(read_index, std::ref(database_))) {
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
                  {Blob{packed(sketch)}, blob_of(outline_of(sketch)), id});
  }
}

std::int64_t Ledger::bytes() {
  const std::lock_guard lock(mutex_);
  return database_.number(Database::kUsedBytes);
}

void Ledger::exclusively(const std::function<void()>& work) {
  const std::lock_guard lock(mutex_);
  try {
    database_.transaction([&] {
      // It changes when another process has written to the file.
      const std::int64_t version = database_.number("PRAGMA data_version");
      if (std::exchange(shelved_version_, version) != version) shelves_.forget();
      work();
    });
  } catch (...) {
    shelves_.forget();
    throw;
  }
}

bool Ledger::has_near(const Sketch& sketch, std::uint32_t floor) {
  const std::int64_t size = sketch.patients;
  const Outline outline = outline_of(sketch);
  std::vector<std::int64_t> alike;
  shelves_.for_each(sketch.scope, std::max<std::int64_t>(size - floor + 1, 0), size + floor,
                    [&](const Shelves::Entry& other) {
                      if (differences(outline, other.outline) < floor) alike.push_back(other.id);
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
  const Outline outline = outline_of(sketch);
  if (database_.run("INSERT OR IGNORE INTO sketches VALUES (?, ?, ?, ?, ?)",
                    {Blob{digest_of(sketch)}, sketch.scope, std::int64_t{sketch.patients},
                     Blob{packed(sketch)}, blob_of(outline)}) == 0)
    return;
  shelves_.add(sketch.scope,
               {database_.number("SELECT last_insert_rowid()"), sketch.patients, outline});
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
