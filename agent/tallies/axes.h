// Sorts rows into the cells of one axis.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "agent/tallies/pinned_frame.h"

namespace cohortmap::agent {

// One for each of `rows`, with kNowhere for those that fit none. The axis has passed cells_of().
std::vector<std::uint32_t> sort_into_cells(const v1::Axis& axis, PinnedFrame& pinned,
                                           std::span<const std::uint32_t> rows);

}  // namespace cohortmap::agent
