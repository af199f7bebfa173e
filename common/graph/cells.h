// Cutting the parts of a patient graph into cells: the smallest sets that a site describes.
#pragma once

#include <cstdint>
#include <functional>
#include <span>

#include "common/graph/points.h"

namespace cohortmap::graph {

// Joins each part that `enough(members)` rejects to the part with the nearest mean, smallest
// first, until all are accepted or one is left.
Partition pool_parts(const Points& points, const Partition& parts,
                     const std::function<bool(std::span<const std::uint32_t>)>& enough);

// Compact cells, about `most` at most, each weighing at least `floor` if all the points do.
// The cells start inside the parts, and points then move to the cell that suits them best.
Partition cut_cells(const Points& points, const Partition& parts, std::uint32_t floor,
                    std::size_t most);

}  // namespace cohortmap::graph
