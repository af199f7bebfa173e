// The minimum spanning tree, by Borůvka's rounds over the leaf index.
#pragma once

#include <vector>

#include "common/graph/neighbours.h"

namespace cohortmap::graph {

// One link fewer than points, weighted by distance. The neighbour lists settle most rounds without
// a search. The tree is minimal if they are exact, and it spans the points in any case.
std::vector<Link> spanning_tree(const LeafIndex& index, const Neighbours& neighbours);

}  // namespace cohortmap::graph
