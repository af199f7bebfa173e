// From the merged graph to the groups that a researcher sees.
#pragma once

#include <cstdint>

#include "cohortmap/v1/graph.pb.h"
#include "common/graph/points.h"

namespace cohortmap {

// The group of each node. Groups are numbered by size, largest first.
graph::Partition group_nodes(const v1::MergedGraph& merged, std::uint32_t groups,
                             std::uint32_t seed);

// The same parts, numbered by weight.
graph::Partition largest_first(const graph::Points& nodes, graph::Partition cut);

v1::GraphResult present_groups(const v1::MergedGraph& merged, const graph::Partition& groups,
                               std::uint32_t asked_for);

// Each node is a group.
v1::GraphResult present_nodes(const v1::MergedGraph& merged, std::uint32_t asked_for);

}  // namespace cohortmap
