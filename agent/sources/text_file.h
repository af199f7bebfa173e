// From a file's bytes to UTF-8 text: size limits, gzip, byte-order marks and code pages.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "agent/sources/limits.h"
#include "agent/sources/raw_table.h"

namespace cohortmap::agent {

// The file's first `most` bytes. Without `most` it reads them all, and refuses a file past the
// limit.
std::string read_bytes(const std::filesystem::path& path, std::size_t most = kLargestText);

// Throws if `packed` bytes may not grow to `unpacked`.
void check_expansion(const std::string& origin, std::size_t packed, std::size_t unpacked,
                     std::size_t most);

// Nothing if the bytes are not in that encoding, or iconv does not know it.
std::optional<std::string> to_utf8(std::string_view bytes, const std::string& encoding);

bool is_utf8(std::string_view bytes);

// Valid UTF-8 without a byte-order mark. A mark overrules `encoding`, which may be empty. Where the
// encoding has to be assumed, a note in `table` says so.
std::string decode_text(std::string bytes, const std::string& encoding, RawTable& table);

}  // namespace cohortmap::agent
