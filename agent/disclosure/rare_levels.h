// Folding away categories that too few patients have.
#pragma once

#include <cstdint>
#include <string>

#include "agent/columns/frame.h"

namespace cohortmap::agent {

inline constexpr std::size_t kMostLevels = 100;

// Afterwards every level has at least `floor` patients, if the column has that many with a value,
// and there are at most kMostLevels. Returns a sentence on what was done, or nothing.
std::string fold_rare_levels(const Frame& frame, FrameColumn& column, std::uint32_t floor);

}  // namespace cohortmap::agent
