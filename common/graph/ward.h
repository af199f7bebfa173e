// Merging weighted points by Ward's criterion: always the pair that adds the least scatter.
#pragma once

#include <cstdint>
#include <span>

#include "common/graph/points.h"

namespace cohortmap::graph {

// At most `parts` parts. The time is quadratic in the points.
Partition ward(const Points& points, std::size_t parts);

// Takes in the points run by run, reducing to `parts` after each, so the time is linear in the
// number of runs. `ends` holds the position after each run. A long chain is cut into branches,
// which are reduced side by side and then chained themselves.
Partition ward_chain(const Points& points, std::span<const std::size_t> ends, std::size_t parts);

}  // namespace cohortmap::graph
