// The leading eigenvectors of a graph's normalised adjacency, D^-1/2 A D^-1/2.
#pragma once

#include <vector>

#include "common/graph/sparse_graph.h"

namespace cohortmap::graph {

struct Eigenpairs {
  std::vector<double> values;   // Largest first; one minus each is an eigenvalue of the Laplacian.
  std::vector<double> vectors;  // One row for each node, one column for each value.
};

// The graph is connected and has at least `count` nodes. A repeated eigenvalue appears as often as
// it is repeated.
Eigenpairs leading_eigenpairs(const SparseGraph& graph, std::size_t count);

}  // namespace cohortmap::graph
