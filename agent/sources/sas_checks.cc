#include "agent/sources/sas_checks.h"

#include <algorithm>

#include "agent/sources/text_file.h"
#include "common/base/text.h"

namespace cohortmap::agent {

// The counts of all rows and of deleted rows are in the first subheader of the first page.
void check_no_deleted_rows(const std::filesystem::path& file, std::size_t rows) {
  InputFile input(file);
  std::string bytes;
  input.append_to(bytes, 256);
  if (bytes.size() < 256) return;
  const std::size_t word = bytes[32] == '3' ? 8 : 4;
  const std::size_t padding = bytes[35] == '3' ? 4 : 0;
  const bool little_endian = bytes[37] == 1;
  const auto number = [&](std::size_t at, std::size_t width) {
    std::string field = at < bytes.size() ? bytes.substr(at, width) : "";
    if (little_endian) std::ranges::reverse(field);
    std::uint64_t value = 0;
    for (const unsigned char byte : field) value = value << 8U | byte;
    return value;
  };
  const std::size_t page = number(196 + padding, 4);
  input.append_to(bytes, page + number(200 + padding, 4));
  const std::size_t counts = page + number(page + 4 * word + 8, word);
  if (counts >= bytes.size() || bytes.substr(counts, word).find("\xf7\xf7\xf7\xf7") == bytes.npos)
    return;
  const std::uint64_t deleted = number(counts + 7 * word, word);
  if (deleted == 0 || rows + deleted == number(counts + 6 * word, word)) return;
  throw unreadable(file.filename().string(),
                   "it still holds rows that were deleted in SAS, which cannot be told from the "
                   "others. Copy it with a DATA step, which leaves them out.",
                   "There are " + with_commas(deleted) + ".");
}

void check_single_member(const std::filesystem::path& file) {
  constexpr std::size_t kRecord = 80;
  InputFile input(file);
  std::size_t members = 0;
  std::string bytes;
  for (bool more = true; more; bytes.clear()) {
    more = input.append_to(bytes, 10'000 * kRecord);
    for (std::size_t at = 0; at < bytes.size(); at += kRecord) {
      if (!std::string_view(bytes).substr(at).starts_with("HEADER RECORD*******MEMB")) continue;
      if (++members > 1) {
        throw unreadable(file.filename().string(),
                         "it holds several tables. Export each to a transport file of its own.");
      }
    }
  }
}

}  // namespace cohortmap::agent
