#include "agent/disclosure/audit_log.h"

#include <fcntl.h>
#include <unistd.h>

#include <fstream>

#include "common/base/clock.h"
#include "common/base/digest.h"
#include "common/base/log.h"
#include "common/wire/messages.h"

namespace cohortmap::agent {
namespace {

// Only the entries of a question on totals need version 2.
constexpr std::uint32_t kVersion = 2;
constexpr std::size_t kHashLength = 64;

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

}  // namespace

AuditLog::AuditLog(const std::filesystem::path& path)
    : path_(path), file_(open(path.c_str(), O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0600)) {
  if (!file_)
    throw Error(ErrorKind::kInput, "Cannot open " + path.string() + ": " + system_reason() + ".");
  std::ifstream reader(path, std::ios::binary);
  size_ = line_start(reader, lseek(file_.get(), 0, SEEK_END));
  if (size_ == 0) {
    sync_file(path.parent_path());
    return;
  }
  std::string last;
  std::getline(reader.seekg(line_start(reader, size_ - 1)), last);
  entries_ = parse_line(last, "The last entry of " + path.string()).number();
  last_hash_ = last.substr(0, kHashLength);
}

void AuditLog::append(v1::AuditEntry entry) {
  const std::lock_guard lock(mutex_);
  entry.set_version(entry.session().empty() ? 1 : kVersion);
  entry.set_number(entries_ + 1);
  entry.set_previous(last_hash_);
  *entry.mutable_time() = to_timestamp(now());
  const std::string json = to_json(entry);
  const std::string hash = to_hex(sha256(json));
  const std::string line = hash + " " + json + "\n";
  // Cuts off only what a failed write left. Appending alone needs no right to truncate.
  const bool whole = lseek(file_.get(), 0, SEEK_END) <= size_ || ftruncate(file_.get(), size_) == 0;
  if (!whole || !write_all(file_.get(), line) || fdatasync(file_.get()) != 0) {
    throw Error(ErrorKind::kInternal,
                "Cannot write " + path_.string() + ": " + system_reason() + ".");
  }
  size_ += std::ssize(line);
  last_hash_ = hash;
  ++entries_;
  if (!entry.part().empty()) return;
  // A copy of the hash in the system's log shows if the end of this one is later cut off.
  log::info("Audited", {{"entry", std::to_string(entries_)},
                        {"researcher", entry.researcher()},
                        {"analysis", entry.analysis()},
                        {"hash", hash}});
}

void read_audit_log(const std::filesystem::path& path,
                    const std::function<void(const v1::AuditRecord&, const v1::PlainPart*)>& each) {
  std::ifstream file(path, std::ios::binary);
  if (!file && exists(path))
    throw Error(ErrorKind::kInput, "Cannot read " + path.string() + ": " + system_reason() + ".");
  v1::AuditRecord record;
  for (std::string line; std::getline(file, line) && !file.eof();) {
    const std::string place = path.string() + " line " + std::to_string(record.number() + 1);
    const v1::AuditEntry entry = parse_line(line, place);
    if (entry.number() != record.number() + 1 || entry.previous() != record.hash()) {
      throw Error(
          ErrorKind::kInternal,
          place + " does not follow the line before: an entry has been removed, added or changed.");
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

}  // namespace cohortmap::agent
