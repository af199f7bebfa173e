// From a file's bytes to UTF-8 text: size limits, gzip, byte-order marks and code pages.
#pragma once

#include <filesystem>
#include <string>

#include "agent/sources/limits.h"
#include "agent/sources/raw_table.h"
#include "common/base/files.h"

namespace cohortmap::agent {

// A regular file, read from its start. It is copied and not mapped: a mapping would crash the
// agent if an export shortened the file.
class InputFile {
 public:
  explicit InputFile(const std::filesystem::path& path);

  [[nodiscard]] std::size_t size() const { return size_; }

  // Appends up to `count` bytes. False once the last has been read.
  bool append_to(std::string& bytes, std::size_t count);

 private:
  [[nodiscard]] Error failure() const;

  std::filesystem::path path_;
  Descriptor file_;
  std::size_t size_ = 0;
  std::size_t left_ = 0;
};

// The file's first `most` bytes. Without `most` it reads them all, and refuses a file past the
// limit.
std::string read_bytes(const std::filesystem::path& path, std::size_t most = kLargestText);

// Throws if `packed` bytes may not grow to `unpacked`.
void check_expansion(const std::string& origin, std::size_t packed, std::size_t unpacked,
                     std::size_t most);

// Valid UTF-8 without a byte-order mark. A mark overrules `encoding`, which may be empty. Where the
// encoding has to be assumed, a note in `table` says so.
std::string decode_text(std::string bytes, const std::string& encoding, RawTable& table);

}  // namespace cohortmap::agent
