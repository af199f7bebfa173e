// The record of everything that has left the site: one line to an entry, each holding the hash of
// the one before.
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
  explicit AuditLog(const std::filesystem::path& path);

  // Fills in the version, number, time and chain. The entry is on the disk when this returns; if
  // it throws, the log is as it was.
  void append(v1::AuditEntry entry);

 private:
  std::mutex mutex_;
  std::filesystem::path path_;
  Descriptor file_;
  std::int64_t size_ = 0;
  std::uint32_t entries_ = 0;
  std::string last_hash_;
};

// Calls `each` for the entries in order, and throws at the first that breaks the chain. An entry
// for a round comes with the site's plain part, and any other with null.
void read_audit_log(const std::filesystem::path& path,
                    const std::function<void(const v1::AuditRecord&, const v1::PlainPart*)>& each);

}  // namespace cohortmap::agent
