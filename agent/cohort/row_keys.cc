#include "agent/cohort/row_keys.h"

#include <bit>

#include "common/base/digest.h"
#include "common/base/text.h"

namespace cohortmap::agent {

std::vector<PatientKey> keys_from_content(const RawTable& table) {
  std::vector<PatientKey> keys(table.rows());
  std::vector<std::uint64_t> of_entry;
  for (const RawColumn& column : table.columns) {
    const std::uint64_t salt = hash_text(lower_case(column.name));
    of_entry.resize(column.entries());
    for (std::size_t i = 0; i < of_entry.size(); ++i) {
      of_entry[i] = mix(hash_text(column.entry(i)) ^ salt);
    }
    const std::vector<std::uint32_t> entries = column.entry_of_row();
    for (std::size_t row = 0; row < keys.size(); ++row) keys[row] += of_entry[entries[row]];
  }
  std::vector<std::pair<std::uint64_t, std::uint64_t>> seen(std::bit_ceil(keys.size() * 3 / 2 + 1));
  for (PatientKey& key : keys) {
    if (&keys.back() - &key > 16) __builtin_prefetch(&seen[(&key)[16] & (seen.size() - 1)]);
    std::size_t at = key & (seen.size() - 1);
    while (seen[at].second != 0 && seen[at].first != key) at = (at + 1) & (seen.size() - 1);
    seen[at].first = key;
    key = mix(key + mix(++seen[at].second));
  }
  return keys;
}

}  // namespace cohortmap::agent
