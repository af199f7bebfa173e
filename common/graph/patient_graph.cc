#include "common/graph/patient_graph.h"

#include "common/graph/neighbours.h"
#include "common/graph/spanning_tree.h"

namespace cohortmap::graph {

SparseGraph PatientGraph::multiplicities() const {
  std::vector<Link> counted;
  counted.reserve(links.size() + points.size());
  for (const Link& link : links) {
    const std::uint32_t edges = tree ? 1 : std::max(points.weights[link.a], points.weights[link.b]);
    counted.push_back({link.a, link.b, static_cast<float>(edges)});
  }
  for (std::uint32_t point = 0; point < points.size(); ++point) {
    const std::uint32_t twins = points.weights[point] - 1;
    if (twins > 0) counted.push_back({point, point, 2.0F * static_cast<float>(twins)});
  }
  return {points.size(), counted};
}

PatientGraph build_patient_graph(const Points& patients, const GraphSettings& settings,
                                 const std::stop_token& stop) {
  constexpr std::size_t kLargestExactTree = 100'000;
  constexpr std::size_t kTreeNeighbours = 12;
  Partition same = identical_points(patients);
  const Points distinct = centroids(patients, same);
  const LeafIndex index(distinct, settings.metric);

  // The index's order keeps neighbours close in memory, so everything after it uses that order.
  PatientGraph graph{distinct.subset(index.order()), std::move(same.of), {}, settings.tree};
  std::vector<std::uint32_t> position(index.size());
  for (std::uint32_t i = 0; i < index.size(); ++i) position[index.order()[i]] = i;
  for (std::uint32_t& point : graph.point_of) point = position[point];

  const bool exact = settings.exact || exact_search_is_cheap(index) ||
                     (settings.tree && index.size() <= kLargestExactTree);
  const Neighbours neighbours = (exact ? exact_neighbours : approximate_neighbours)(
      index, settings.tree ? kTreeNeighbours : settings.k, stop);
  graph.recall = neighbours.recall;
  graph.links =
      settings.tree ? spanning_tree(index, neighbours, stop) : neighbour_links(index, neighbours);
  return graph;
}

}  // namespace cohortmap::graph
