#include "common/privacy/budget.h"

#include <fcntl.h>
#include <sys/stat.h>

#include "common/base/error.h"
#include "common/base/files.h"

namespace cohortmap::privacy {
namespace {

namespace fs = std::filesystem;

constexpr const char* kSeals = "budget-seals";
constexpr const char* kFirstVersion = R"(
  CREATE TABLE spent (researcher TEXT PRIMARY KEY, rho INTEGER NOT NULL,
                      questions INTEGER NOT NULL);
  CREATE TABLE seal (number INTEGER NOT NULL, birth TEXT NOT NULL);
  INSERT INTO seal VALUES (0, '');
)";

// No program can set either time. Empty if there is no such file.
std::string birth_of(const fs::path& path) {
  struct statx status {};
  if (statx(AT_FDCWD, path.c_str(), 0, STATX_BTIME | STATX_CTIME, &status) != 0) return "";
  const auto time = (status.stx_mask & STATX_BTIME) != 0 ? status.stx_btime : status.stx_ctime;
  return std::to_string(time.tv_sec) + "." + std::to_string(time.tv_nsec);
}

std::string identity_of(const fs::path& path) {
  struct stat status {};
  return stat(path.c_str(), &status) == 0 ? std::to_string(status.st_ino) : "";
}

}  // namespace

// Follows the file, so that charges never go to one that has been deleted or replaced.
Database* Budget::record(bool make) {
  const fs::path path = folder_ / kFile;
  if (identity_of(path) != opened_) database_.reset();
  if (!database_ && (make || exists(path))) {
    database_.emplace(path, Database::Durability::kDurable,
                      std::initializer_list<const char*>{kFirstVersion});
    opened_ = identity_of(path);
  }
  return database_ ? &*database_ : nullptr;
}

fs::path Budget::seal(std::int64_t number) const {
  return folder_ / kSeals / std::to_string(number);
}

// Seal 1 stands for a record with nothing in it, so it can be left without one.
bool Budget::is_sealed() {
  std::int64_t number = 0;
  std::string birth;
  if (Database* database = record(false)) {
    database->run("SELECT number, birth FROM seal", {}, [&](const Database::Row& row) {
      number = row.number(0);
      birth = row.bytes(1);
    });
  }
  if (number > 0) return !birth.empty() && birth == birth_of(seal(number));
  std::error_code none;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder_ / kSeals, none)) {
    if (entry.path() != seal(1)) return false;
  }
  return true;
}

Rho Budget::sum() {
  Database* database = record(false);
  return database == nullptr ? 0 : database->number("SELECT sum(rho) FROM spent");
}

// `work` says whether the record is to be sealed anew.
void Budget::change(const std::function<bool()>& work) {
  Database& database = *record(true);
  std::int64_t before = 0;
  std::error_code absent;
  database.transaction([&] {
    if (!work()) return;
    before = database.number("SELECT number FROM seal");
    const std::int64_t number = std::max<std::int64_t>(before + 1, sum() > 0 ? 2 : 1);
    make_private_folder(folder_ / kSeals);
    for (const fs::directory_entry& entry : fs::directory_iterator(folder_ / kSeals)) {
      if (entry.path() != seal(before)) fs::remove(entry, absent);
    }
    const Descriptor file(
        open(seal(number).c_str(), O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, 0600));
    if (!file || !sync_file(folder_ / kSeals)) {
      throw Error(ErrorKind::kInternal,
                  "Cannot write " + seal(number).string() + ": " + system_reason() + ".");
    }
    database.run("UPDATE seal SET number = ?, birth = ?", {number, birth_of(seal(number))});
  });
  fs::remove(seal(before), absent);
}

void Budget::add(const std::string& researcher, Rho rho, bool new_question) {
  record(true)->run(
      "INSERT INTO spent VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE "
      "SET rho = rho + ?2, questions = questions + ?3",
      {researcher, static_cast<std::int64_t>(rho), std::int64_t{new_question ? 1 : 0}});
}

bool Budget::in_doubt() {
  const std::lock_guard lock(mutex_);
  // A second look, since another process may have changed the seal during the first.
  return !is_sealed() && !is_sealed();
}

Rho Budget::spent() {
  const std::lock_guard lock(mutex_);
  return sum();
}

std::vector<Spender> Budget::spenders() {
  const std::lock_guard lock(mutex_);
  std::vector<Spender> all;
  if (Database* database = record(false)) {
    database->run("SELECT * FROM spent ORDER BY rho DESC", {}, [&](const Database::Row& row) {
      all.push_back({row.bytes(0), static_cast<Rho>(row.number(1)), row.number(2)});
    });
  }
  return all;
}

void Budget::begin() {
  const std::lock_guard lock(mutex_);
  const auto is_new = [&] { return record(true)->number("SELECT number FROM seal") == 0; };
  if (is_new()) change([&] { return is_new() && is_sealed(); });
}

void Budget::charge(const std::string& researcher, Rho rho, bool new_question, Rho limit) {
  const std::lock_guard lock(mutex_);
  change([&] {
    if (!is_sealed())
      throw Error::shared(ErrorKind::kDenied, "The site's record of its budget is in doubt.");
    if (rho > limit || sum() > limit - rho)
      throw Error::shared(ErrorKind::kDenied, "The site has too little of its budget left.");
    add(researcher, rho, new_question);
    return true;
  });
}

bool Budget::note_at_least(Rho rho) {
  const std::lock_guard lock(mutex_);
  rho = std::min(rho, rho_of(kMostEpsilon));
  if (rho <= sum()) return false;
  change([&] {
    add("", rho - std::min(rho, sum()), false);
    return is_sealed();
  });
  return true;
}

void Budget::resume(Rho rho) {
  const std::lock_guard lock(mutex_);
  change([&] {
    if (rho > sum()) add("", rho - sum(), false);
    return true;
  });
}

}  // namespace cohortmap::privacy
