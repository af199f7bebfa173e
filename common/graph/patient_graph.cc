#include "common/graph/patient_graph.h"

#include <algorithm>

#include "common/graph/neighbours.h"
#include "common/graph/spanning_tree.h"

namespace cohortmap::graph {
namespace {

struct Search {
  PatientGraph graph;  // Without links.
  LeafIndex index;
  Neighbours neighbours;
};

Search search(const Points& patients, const GraphSettings& settings) {
  constexpr std::size_t kLargestExactTree = 100'000;
  constexpr std::size_t kTreeNeighbours = 12;
  Partition same = identical_points(patients);
  const Points distinct = centroids(patients, same);
  LeafIndex index(distinct, settings.metric);

  // The index's order keeps neighbours close in memory, so everything after it uses that order.
  PatientGraph graph{distinct.subset(index.order()), std::move(same.of), {}, settings.tree};
  std::vector<std::uint32_t> position(index.size());
  for (std::uint32_t i = 0; i < index.size(); ++i) position[index.order()[i]] = i;
  for (std::uint32_t& point : graph.point_of) point = position[point];

  const bool exact = settings.exact || (settings.tree && index.size() <= kLargestExactTree);
  Neighbours neighbours = (exact ? exact_neighbours : approximate_neighbours)(
      index, settings.tree ? kTreeNeighbours : settings.k);
  graph.recall = neighbours.recall;
  return {std::move(graph), std::move(index), std::move(neighbours)};
}

}  // namespace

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

PatientGraph build_patient_graph(const Points& patients, const GraphSettings& settings) {
  auto [graph, index, neighbours] = search(patients, settings);
  graph.links =
      settings.tree ? spanning_tree(index, neighbours) : neighbour_links(index, neighbours);
  return std::move(graph);
}

PatientLinks link_patients(const Points& patients, const GraphSettings& settings) {
  const Search found = search(patients, settings);
  const auto twins =
      Partition{found.graph.point_of, static_cast<std::uint32_t>(found.index.size())}.members();
  std::vector<std::pair<std::uint32_t, std::uint32_t>> pairs;
  const auto join = [&](std::uint32_t a, std::uint32_t b) {
    pairs.emplace_back(std::min(a, b), std::max(a, b));
  };
  if (settings.tree) {
    for (const Link& link : spanning_tree(found.index, found.neighbours))
      join(twins[link.a][0], twins[link.b][0]);
  }
  for (std::size_t point = 0; point < twins.size(); ++point) {
    for (std::size_t i = 0; i < twins[point].size(); ++i) {
      if (settings.tree) {
        if (i > 0) join(twins[point][(i - 1) / 2], twins[point][i]);
        continue;
      }
      // Ties are taken in rotation, so that no one of many identical patients becomes a hub.
      std::size_t wanted = settings.k;
      const auto take = [&](const std::vector<std::uint32_t>& from, std::size_t available) {
        for (std::size_t step = 1; step <= available && wanted > 0; ++step, --wanted)
          join(twins[point][i], from[(i + step) % from.size()]);
      };
      take(twins[point], twins[point].size() - 1);
      for (const Neighbour& near : found.neighbours.of(point))
        take(twins[near.point()], twins[near.point()].size());
    }
  }
  std::sort(pairs.begin(), pairs.end());
  pairs.erase(std::unique(pairs.begin(), pairs.end()), pairs.end());
  PatientLinks linked{.recall = found.graph.recall};
  for (const auto& [a, b] : pairs) linked.links.push_back({a, b, 1});
  return linked;
}

}  // namespace cohortmap::graph
