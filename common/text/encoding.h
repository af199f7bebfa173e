// Telling a text file's encoding, and turning it into UTF-8.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace cohortmap {

// The length of the longest start that is valid UTF-8.
std::size_t utf8_prefix(std::string_view bytes);

bool is_utf8(std::string_view bytes);

// The encoding that a byte-order mark or the zero bytes of UTF-16 give away; otherwise empty.
std::string evident_encoding(std::string_view bytes);

// Nothing if the bytes are not in that encoding, or iconv does not know it.
std::optional<std::string> to_utf8(std::string_view bytes, const std::string& encoding);

// Reads the bytes as Windows-1252, unless they look like another script or like damaged UTF-8.
std::optional<std::string> from_western(std::string_view bytes);

}  // namespace cohortmap
