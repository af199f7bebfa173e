#include "agent/disclosure/audit_log.h"

#include <fcntl.h>
#include <unistd.h>

#include <charconv>
#include <fstream>
#include <map>
#include <optional>

#include "common/base/clock.h"
#include "common/base/digest.h"
#include "common/base/log.h"
#include "common/wire/messages.h"

namespace cohortmap::agent {
namespace {

namespace fs = std::filesystem;

// Only the entries of a question on totals need version 2.
constexpr std::uint32_t kVersion = 2;
constexpr std::size_t kHashLength = 64;
constexpr std::size_t kDigitsInName = 10;

// A line is the entry's hash in hex, a space, and the entry as JSON.
v1::AuditEntry parse_line(std::string_view line, const std::string& place) {
  const std::string_view json = line.substr(std::min(line.size(), kHashLength + 1));
  if (to_hex(sha256(json)) != line.substr(0, kHashLength)) {
    throw Error(ErrorKind::kInternal, place + " has been changed: it does not match its hash.");
  }
  v1::AuditEntry entry;
  from_json(json, entry);
  if (entry.version() > kVersion)
    throw Error(ErrorKind::kInput, place + " was written by a later cohortmap. Upgrade this one.");
  return entry;
}

// The position after the last line break before `end`; 0 without one.
std::int64_t line_start(std::ifstream& file, std::int64_t end) {
  std::string block;
  while (end > 0) {
    block.resize(std::min<std::int64_t>(end, 65536));
    end -= std::ssize(block);
    if (!file.seekg(end).read(block.data(), std::ssize(block))) {
      throw Error(ErrorKind::kInternal, "Cannot read the audit log: " + system_reason() + ".");
    }
    if (const std::size_t at = block.rfind('\n'); at != std::string::npos) return end + at + 1;
  }
  return 0;
}

// A full file is named for its first entry, as in audit/0000000001.log.
fs::path name_when_full(const fs::path& path, std::uint32_t first) {
  const std::string digits = std::to_string(first);
  return path.parent_path() / path.stem() /
         (std::string(kDigitsInName - digits.size(), '0') + digits + ".log");
}

std::map<std::uint32_t, fs::path> full_files(const fs::path& path) {
  std::map<std::uint32_t, fs::path> files;
  std::error_code failure;
  const fs::path folder = path.parent_path() / path.stem();
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, failure)) {
    const std::string name = entry.path().filename();
    std::uint32_t first = 0;
    std::from_chars(name.data(), name.data() + name.size(), first);
    if (entry.path() == name_when_full(path, first)) files[first] = entry.path();
  }
  if (failure && is_directory(folder))
    throw Error(ErrorKind::kInput,
                "Cannot read " + folder.string() + ": " + failure.message() + ".");
  return files;
}

std::ifstream open_to_read(const fs::path& path) {
  std::ifstream file(path, std::ios::binary);
  if (!file && exists(path))
    throw Error(ErrorKind::kInput, "Cannot read " + path.string() + ": " + system_reason() + ".");
  return file;
}

// Nothing if the file has no whole line. The file is left at its start.
std::optional<std::uint32_t> first_number(std::ifstream& file, const fs::path& path) {
  std::string line;
  if (!std::getline(file, line) || file.eof()) return std::nullopt;
  file.seekg(0);
  return parse_line(line, path.string() + " line 1").number();
}

// `record` is the entry before the file's first, and becomes its last.
void read_entries(std::ifstream& file, const fs::path& path, v1::AuditRecord& record,
                  ChainStart& start,
                  const std::function<void(const v1::AuditRecord&, const v1::PlainPart*)>& each) {
  std::size_t lines = 0;
  for (std::string line; std::getline(file, line) && !file.eof();) {
    const std::string place = path.string() + " line " + std::to_string(++lines);
    const v1::AuditEntry entry = parse_line(line, place);
    if (record.number() == 0 && entry.number() > 1) {
      start = {entry.number() - 1, entry.previous()};
    } else if (entry.number() != record.number() + 1 || entry.previous() != record.hash()) {
      throw Error(ErrorKind::kInternal,
                  place + " does not follow the " + (lines > 1 ? "line" : "file") +
                      " before: an entry has been removed, added or changed.");
    }
    record.Clear();
    record.set_number(entry.number());
    record.set_hash(line.substr(0, kHashLength));
    *record.mutable_time() = entry.time();
    record.set_researcher(entry.researcher());
    record.set_analysis(entry.analysis());
    if (!entry.question().empty()) record.mutable_question()->ParseFromString(entry.question());
    record.mutable_sent()->ParseFromString(entry.sent());
    record.set_session(entry.session());
    v1::PlainPart part;
    part.ParseFromString(entry.part());
    each(record, entry.part().empty() ? nullptr : &part);
  }
}

fs::path next_file(const fs::path& path) { return path.string() + ".next"; }

// If the old file has not moved yet, the next one's entry was never sent.
void finish_rotation(const fs::path& path) {
  std::error_code failure;
  if (!exists(next_file(path), failure)) return;
  if (exists(path)) {
    fs::remove(next_file(path), failure);
  } else {
    fs::rename(next_file(path), path, failure);
  }
  if (failure) {
    throw Error(ErrorKind::kInternal,
                "Cannot move " + next_file(path).string() + ": " + failure.message() + ".");
  }
  sync_file(path.parent_path());
}

// A backup that is taken during a rotation holds the file twice, the first time with fewer entries.
void drop_if_rotated(const fs::path& path, const std::map<std::uint32_t, fs::path>& full) {
  if (full.empty()) return;
  std::ifstream file = open_to_read(path);
  const std::optional<std::uint32_t> first = first_number(file, path);
  if (!first || *first > full.rbegin()->first) return;
  if (!full.contains(*first) || !read_file(full.at(*first)).starts_with(read_file(path))) {
    throw Error(ErrorKind::kInput, path.string() + " does not follow " +
                                       full.rbegin()->second.string() +
                                       ". Take both from one backup, or move one of them away.");
  }
  fs::remove(path);
}

}  // namespace

AuditLog::AuditLog(fs::path path) : path_(std::move(path)) {
  finish_rotation(path_);
  const std::map<std::uint32_t, fs::path> full = full_files(path_);
  drop_if_rotated(path_, full);
  open_file();
  const fs::path& newest = size_ > 0 || full.empty() ? path_ : full.rbegin()->second;
  std::ifstream reader = open_to_read(newest);
  const std::int64_t end = line_start(reader, static_cast<std::int64_t>(file_size(newest)));
  if (end == 0) return;
  std::string last;
  std::getline(reader.seekg(line_start(reader, end - 1)), last);
  entries_ = parse_line(last, "The last entry of " + newest.string()).number();
  last_hash_ = last.substr(0, kHashLength);
}

void AuditLog::open_file() {
  finish_rotation(path_);
  Descriptor file(open(path_.c_str(), O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0600));
  if (!file)
    throw Error(ErrorKind::kInput, "Cannot open " + path_.string() + ": " + system_reason() + ".");
  std::ifstream reader(path_, std::ios::binary);
  size_ = line_start(reader, lseek(file.get(), 0, SEEK_END));
  if (size_ == 0) sync_file(path_.parent_path());
  file_ = std::move(file);
}

void AuditLog::rotate_at(std::int64_t bytes) {
  const std::lock_guard lock(mutex_);
  full_at_ = bytes;
}

// The new file has its first entry before the old one moves, so whatever fails, the chain's end is
// never only in a full file, which staff may archive. False if nothing has changed: a file that
// cannot be moved, as under `chattr +a`, goes on growing.
bool AuditLog::rotate_with(const std::string& line) {
  fs::path full;
  try {
    std::ifstream reader = open_to_read(path_);
    full = name_when_full(path_, first_number(reader, path_).value_or(0));
    make_private_folder(full.parent_path());
    if (exists(full)) throw Error(ErrorKind::kInternal, full.string() + " exists already.");
    replace_file(next_file(path_), line);
    fs::rename(path_, full);
  } catch (const std::exception& error) {
    std::error_code absent;
    fs::remove(next_file(path_), absent);
    if (std::exchange(failed_at_, size_) == 0)
      log::warning("The audit log cannot be rotated", {{"cause", error.what()}});
    return false;
  }
  file_.close();
  sync_file(full.parent_path());
  failed_at_ = 0;
  log::info("Rotated the audit log", {{"file", full.string()}, {"last_hash", last_hash_}});
  return true;
}

void AuditLog::append(v1::AuditEntry entry) {
  const std::lock_guard lock(mutex_);
  if (!file_) open_file();
  entry.set_version(entry.session().empty() ? 1 : kVersion);
  entry.set_number(entries_ + 1);
  entry.set_previous(last_hash_);
  *entry.mutable_time() = to_timestamp(now());
  const std::string json = to_json(entry);
  const std::string hash = to_hex(sha256(json));
  const std::string line = hash + " " + json + "\n";
  const std::int64_t end = lseek(file_.get(), 0, SEEK_END);
  // An attempt costs two flushes, so one that has failed is not repeated for every entry.
  const bool due = full_at_ > 0 && size_ >= std::max(full_at_, failed_at_ + full_at_ / 64);
  const bool rotated = due && end == size_ && rotate_with(line);
  if (!rotated) {
    // Cuts off only what a failed write left. Appending alone needs no right to truncate.
    const bool whole = end <= size_ || ftruncate(file_.get(), size_) == 0;
    if (!whole || !write_all(file_.get(), line) || fdatasync(file_.get()) != 0) {
      throw Error(ErrorKind::kInternal,
                  "Cannot write " + path_.string() + ": " + system_reason() + ".");
    }
  }
  size_ += std::ssize(line);
  last_hash_ = hash;
  ++entries_;
  if (rotated) open_file();
  if (!entry.part().empty()) return;
  // A copy of the hash in the system's log shows if the end of this one is later cut off.
  log::info("Audited", {{"entry", std::to_string(entries_)},
                        {"researcher", entry.researcher()},
                        {"analysis", entry.analysis()},
                        {"hash", hash}});
}

ChainStart read_audit_log(
    const fs::path& path,
    const std::function<void(const v1::AuditRecord&, const v1::PlainPart*)>& each,
    std::uint32_t from) {
  // It is opened first, so that a rotation in the meantime neither hides it nor shows it twice.
  std::ifstream current = open_to_read(path);
  const std::optional<std::uint32_t> first = first_number(current, path);
  std::map<std::uint32_t, fs::path> full = full_files(path);
  if (first) full.erase(full.lower_bound(*first), full.end());
  if (first && *first <= from) full.clear();
  if (const auto later = full.upper_bound(from); later != full.begin())
    full.erase(full.begin(), std::prev(later));
  ChainStart start;
  v1::AuditRecord record;
  for (const auto& [number, name] : full) {
    std::ifstream file = open_to_read(name);
    read_entries(file, name, record, start, each);
  }
  if (first) read_entries(current, path, record, start, each);
  return start;
}

}  // namespace cohortmap::agent
