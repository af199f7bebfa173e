// The largest input that the agent accepts. docs/data-sources.md states the same figures.
#pragma once

#include <cstddef>

#include "common/text/records.h"

namespace cohortmap::agent {

inline constexpr std::size_t kMiB = std::size_t{1} << 20U;

inline constexpr std::size_t kLongestField = Records::kLongestField;
inline constexpr std::size_t kMostColumns = Records::kMostFields;
inline constexpr std::size_t kMostCells = 2'000'000'000;  // Also keeps row numbers in 32 bits.
inline constexpr std::size_t kLargestText = 8192 * kMiB;  // A delimited file, unpacked.
inline constexpr std::size_t kLargestSheet = 1024 * kMiB;

// Tables pack to between a third and a fiftieth of their size, and a crafted file to a thousandth.
// Small files are exempt, since they can do no harm.
inline constexpr std::size_t kMostExpansion = 250;
inline constexpr std::size_t kExpansionAllowance = 64 * kMiB;

}  // namespace cohortmap::agent
