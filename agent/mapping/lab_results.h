// Numbers as laboratories and wards write them: "<0.5", "6.7 mmol/L", "50%" and "130/66".
#pragma once

#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "agent/mapping/inference.h"
#include "agent/sources/raw_table.h"

namespace cohortmap::agent {

struct LabResults {
  std::vector<std::string_view> numbers;  // Each entry, without its sign and its unit.
  std::vector<std::size_t> limits;        // The entries that had a sign, such as "<".
  std::string_view unit;                  // The one that the entries share, if any has one.
  std::size_t first_with_unit = 0;
  bool most_have_unit = false;
  // If set, this entry has another unit than an earlier one, and nothing else is filled in.
  std::optional<std::size_t> in_second_unit;
};

// Nothing if no entry has a sign, a flag or a unit. Unless the column is
// known to hold a `quantity`, also nothing if it may be bands, as "<30" and ">30" are.
std::optional<LabResults> read_lab_results(Entries entries, bool quantity);

// The systolic and the diastolic part of a column of blood pressures; nothing for another column.
std::vector<RawColumn> split_pressures(const RawColumn& column);

}  // namespace cohortmap::agent
