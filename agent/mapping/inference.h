// A column's type from what its cells look like. docs/data-sources.md states the rules.
#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <vector>

#include "agent/columns/frame.h"
#include "agent/mapping/hints.h"
#include "agent/sources/spelling.h"

namespace cohortmap::agent {

// A column's spellings, empty for a missing value, and how many cells have each.
struct Entries {
  std::span<const std::string_view> texts;
  std::span<const std::uint32_t> uses;
};

struct Inference {
  ColumnType type = ColumnType::kNumeric;
  bool verbatim = false;         // Its values are codes, to be kept as they are spelled.
  bool may_be_personal = false;  // Categories, unless they turn out to be mostly different.
  bool codes_by_their_zeros = false;
  std::optional<std::size_t> stray_word;  // The entry that kept mostly numbers from being numeric.
  std::vector<Readings> numbers;          // Of each entry.
};

// `may_number_rows` is for an unnamed first column, in which R and pandas write the row's number.
Inference infer_type(Entries entries, NameHint hint, bool may_number_rows);

// As in "3-5", "2019/2020" and "50000-74999".
bool is_range(std::string_view text);

inline bool all_digits(std::string_view text) { return std::ranges::all_of(text, is_digit); }

inline bool has_leading_zero(std::string_view text) {
  return text.size() > 1 && text[0] == '0' && is_digit(text[1]);
}

}  // namespace cohortmap::agent
