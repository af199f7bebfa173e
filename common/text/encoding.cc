#include "common/text/encoding.h"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <memory>

namespace cohortmap {
namespace {

using namespace std::string_view_literals;

bool is_high(char byte) { return static_cast<unsigned char>(byte) >= 0x80; }

// Western European words have an accent here and there. Other scripts fill whole words.
bool looks_western(std::string_view bytes) {
  std::size_t high = 0;
  std::size_t in_runs = 0;
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    if (!is_high(bytes[i])) continue;
    ++high;
    if (i >= 2 && is_high(bytes[i - 1]) && is_high(bytes[i - 2])) ++in_runs;
  }
  return in_runs * 5 <= high;
}

// Accents that are sound UTF-8 beside a few bytes that are not mean damage, and not a code page.
bool is_mostly_utf8(std::string_view bytes) {
  std::size_t sound = 0;
  std::size_t stray = 0;
  for (; !bytes.empty(); ++stray) {
    const std::string_view valid = bytes.substr(0, utf8_prefix(bytes));
    sound += std::ranges::count_if(valid, is_high);
    bytes.remove_prefix(std::min(bytes.size(), valid.size() + 1));
  }
  return sound > stray;
}

}  // namespace

std::size_t utf8_prefix(std::string_view bytes) {
  std::size_t at = 0;
  while (at < bytes.size()) {
    if (std::uint64_t word = 0; at + 8 <= bytes.size()) {
      std::memcpy(&word, &bytes[at], 8);
      if ((word & 0x8080808080808080ULL) == 0) {
        at += 8;
        continue;
      }
    }
    const auto lead = static_cast<unsigned char>(bytes[at]);
    const std::size_t length = lead < 0x80 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
    if (length > 1) {
      if (lead < 0xc2 || lead > 0xf4 || at + length > bytes.size()) return at;
      const auto next = static_cast<unsigned char>(bytes[at + 1]);
      if ((lead == 0xe0 && next < 0xa0) || (lead == 0xed && next > 0x9f) ||
          (lead == 0xf0 && next < 0x90) || (lead == 0xf4 && next > 0x8f)) {
        return at;
      }
      for (std::size_t i = 1; i < length; ++i) {
        if ((bytes[at + i] & 0xc0) != 0x80) return at;
      }
    }
    at += length;
  }
  return at;
}

std::string evident_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xef\xbb\xbf")) return "UTF-8";
  if (bytes.starts_with("\xff\xfe\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xfe\xff"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xff\xfe")) return "UTF-16LE";
  if (bytes.starts_with("\xfe\xff")) return "UTF-16BE";
  const std::string_view start = bytes.substr(0, 4096);
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < start.size(); ++i) zeros[i % 2] += start[i] == 0 ? 1 : 0;
  if (zeros[1] * 4 > start.size() && zeros[0] * 8 < zeros[1]) return "UTF-16LE";
  if (zeros[0] * 4 > start.size() && zeros[1] * 8 < zeros[0]) return "UTF-16BE";
  return {};
}

std::optional<std::string> to_utf8(std::string_view bytes, const std::string& encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;
  const std::unique_ptr<void, int (*)(iconv_t)> closer(converter, iconv_close);
  std::string text;
  std::array<char, 16384> block;
  char* in = const_cast<char*>(bytes.data());  // iconv only reads it.
  for (std::size_t left = bytes.size(); left > 0;) {
    char* out = block.data();
    std::size_t room = block.size();
    const bool stopped = iconv(converter, &in, &left, &out, &room) == static_cast<std::size_t>(-1);
    if (stopped && errno != E2BIG) return std::nullopt;
    text.append(block.data(), out);
  }
  return text;
}

bool is_utf8(std::string_view bytes) { return utf8_prefix(bytes) == bytes.size(); }

std::optional<std::string> from_western(std::string_view bytes) {
  if (is_mostly_utf8(bytes) || !looks_western(bytes)) return std::nullopt;
  return to_utf8(bytes, "WINDOWS-1252");
}

}  // namespace cohortmap
