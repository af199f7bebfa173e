// Spectral partition of a graph of any size.
#pragma once

#include <cstdint>

#include "common/graph/sparse_graph.h"

namespace cohortmap::graph {

// Cuts the graph into about `parts` parts with few edges between them. No part spans two connected
// components, so there are more parts where there are more components.
//
// A graph of over `coarsest` nodes is coarsened first, and its parts are smoothed on the way back
// to the full graph.
Partition spectral_partition(const SparseGraph& graph, std::size_t parts, std::uint64_t seed,
                             std::size_t coarsest = 800);

}  // namespace cohortmap::graph
