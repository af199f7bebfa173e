// Cutting the consortium's merged graph into the groups that a researcher sees.
#pragma once

#include <cstdint>
#include <span>

#include "common/graph/sparse_graph.h"

namespace cohortmap::graph {

// `edges` count the patient edges between the nodes. Gives fewer groups than asked for only if
// there are fewer distinct nodes.
Partition cut_groups(const Points& nodes, std::span<const Link> edges, std::size_t groups,
                     std::uint64_t seed);

}  // namespace cohortmap::graph
