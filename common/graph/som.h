// Flat pictures of weighted points: their principal plane, and Kohonen's self-organising map.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "common/graph/points.h"

namespace cohortmap::graph {

// Each point's place along the two directions in which the points vary most.
std::vector<std::array<double, 2>> principal_plane(const Points& points);

// The unit of each point on a square map, numbered row by row. It is the batch algorithm, started
// from the principal plane, so it needs no seed.
std::vector<std::uint32_t> organise_map(const Points& points, std::size_t side);

}  // namespace cohortmap::graph
