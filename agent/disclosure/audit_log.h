// The record of everything that has left the site: one line to an entry, each holding the hash of
// the one before. A full file moves to a folder beside it, and the chain goes on in a new one.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <mutex>
#include <string>

#include "cohortmap/v1/stored.pb.h"
#include "common/base/files.h"

namespace cohortmap::agent {

class AuditLog {
 public:
  // Drops a last line that a crash cut short; what it described was never sent.
  explicit AuditLog(std::filesystem::path path);

  // From now on, a file is full at this many bytes. With 0 it never is.
  void rotate_at(std::int64_t bytes);

  // Fills in the version, number, time and chain. The entry is on the disk when this returns; if
  // it throws, the chain is still whole.
  void append(v1::AuditEntry entry);

 private:
  void open_file();
  bool rotate_with(const std::string& line);

  std::mutex mutex_;
  std::filesystem::path path_;
  Descriptor file_;
  std::int64_t size_ = 0;
  std::int64_t full_at_ = 0;
  std::int64_t failed_at_ = 0;  // The size at which a rotation last failed; 0 if it did not.
  std::uint32_t entries_ = 0;
  std::string last_hash_;
};

// Where the reading began: after this entry, which is 0 for the start of the chain.
struct ChainStart {
  std::uint32_t number = 0;
  std::string hash;
};

// Calls `each` for the entries in order, and throws at the first that breaks the chain. An entry
// for a round comes with the site's plain part, and any other with null. It begins with the file
// that holds the entry `from`, or with the oldest that has not been moved away.
ChainStart read_audit_log(
    const std::filesystem::path& path,
    const std::function<void(const v1::AuditRecord&, const v1::PlainPart*)>& each,
    std::uint32_t from = 1);

}  // namespace cohortmap::agent
