// How many groups the patients suggest.
#pragma once

#include <cstdint>

#include "cohortmap/v1/graph.pb.h"
#include "common/graph/points.h"

namespace cohortmap {

// Of fine cells or of single patients. `inner` is the sum of squares within the cells.
v1::GroupNumber suggest_groups(const graph::Points& cells, double inner, std::uint32_t seed);

// Of the graph's nodes.
v1::GroupNumber suggest_groups(const v1::MergedGraph& cells, std::uint32_t seed);

}  // namespace cohortmap
