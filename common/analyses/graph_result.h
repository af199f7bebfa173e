// From the merged graph to the groups that a researcher sees.
#pragma once

#include <cstdint>

#include "cohortmap/v1/graph.pb.h"
#include "common/analyses/graph_cells.h"
#include "common/graph/points.h"

namespace cohortmap {

// The group of each node. Groups are numbered by size, largest first.
graph::Partition group_nodes(const v1::MergedGraph& merged, std::uint32_t groups,
                             std::uint32_t seed);

// The same parts, numbered by weight.
graph::Partition largest_first(const graph::Points& nodes, graph::Partition cut);

v1::GraphResult present_groups(const v1::MergedGraph& merged, const graph::Partition& groups,
                               std::uint32_t asked_for);

// Gives each patient to the nearest of the nodes' means, in these dimensions. With `impute`, a
// missing value is at the mean.
v1::GroupRule rule_of(const v1::MergedGraph& groups, std::span<const Dimension> dimensions,
                      bool impute);

// The same of a result's groups, in their own dimensions.
v1::GroupRule rule_of(const v1::GraphResult& result, const v1::GraphRequest& request);

// A result's groups as the nodes of a graph.
v1::MergedGraph reduced_graph(const v1::GraphResult& result);

// The groups that the request asks for, cut from the merge of the sites' own cells.
v1::GraphResult groups_of_cells(const v1::GraphRequest& request, v1::MergedGraph merged,
                                std::uint32_t seed);

// Adds the colour's intervals, the methods, and the note on a number that was suggested. `noise` is
// the SD on a count, and `settled` says that each patient is in the group that the rule gives.
void complete_result(const v1::GraphRequest& request, double noise, bool settled,
                     v1::GraphResult& result);

// Each node is a group.
v1::GraphResult present_nodes(const v1::MergedGraph& merged, std::uint32_t asked_for);

}  // namespace cohortmap
