// From patients in a space of z-scores to their graph and its spectral parts.
#pragma once

#include <cstdint>
#include <vector>

#include "common/graph/sparse_graph.h"

namespace cohortmap::graph {

struct GraphSettings {
  Metric metric = Metric::kL1;
  bool tree = false;  // The minimum spanning tree, in place of k nearest neighbours.
  std::size_t k = 10;
  bool exact = false;  // Never search approximately.
};

// Identical patients are one weighted point.
struct PatientGraph {
  Points points;
  std::vector<std::uint32_t> point_of;  // For each patient.
  std::vector<Link> links;              // Between points, weighted by distance.
  bool tree = false;
  double recall = 1;

  // Weighted by patient edges. In a tree a link is one edge. Between neighbours it is one for each
  // patient of the heavier point, and the patients of a point are linked in a chain.
  [[nodiscard]] SparseGraph multiplicities() const;
};

PatientGraph build_patient_graph(const Points& patients, const GraphSettings& settings);

// The same graph with a node for each patient, identical or not.
struct PatientLinks {
  std::vector<Link> links;  // Each pair once, the lower first, ascending. Every weight is 1.
  double recall = 1;
};

PatientLinks link_patients(const Points& patients, const GraphSettings& settings);

}  // namespace cohortmap::graph
