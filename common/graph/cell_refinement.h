// k-means under a floor: makes cells more compact without letting any become too small.
#pragma once

#include <cstdint>

#include "common/graph/points.h"

namespace cohortmap::graph {

// A point moves to a better cell if its own can spare it, and otherwise trades places with one of
// that cell's points. No cell falls under `floor`.
Partition refine_cells(const Points& points, Partition cells, std::uint32_t floor);

}  // namespace cohortmap::graph
