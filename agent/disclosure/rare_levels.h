// Categories that too few patients have. They are never counted under another name.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "agent/disclosure/fingerprints.h"

namespace cohortmap::agent {

// The value of a row that has a level, which may not be named.
inline constexpr double kWithheldLevel = -1;

std::vector<std::vector<std::uint32_t>> rows_by_level(const FrameColumn& column);

// Ascending: the rows of levels with fewer than `floor` patients, and of all but the kMostLevels
// commonest.
std::vector<std::uint32_t> rows_of_rare_levels(const Frame& frame, const FrameColumn& column,
                                               std::uint32_t floor);

void drop_unused_levels(FrameColumn& column);

// Gives kWithheldLevel to the rows of rare levels, and returns them with `unseen`. If those are too
// few, patients of the commonest level join them, up to a number from `floor` to twice that which
// follows from the secret. The levels that are left are renumbered.
std::vector<std::uint32_t> withhold_rare_levels(const Frame& frame, FrameColumn& column,
                                                Rows unseen, std::uint32_t floor,
                                                const std::string& secret);

}  // namespace cohortmap::agent
