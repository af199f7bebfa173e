#include "common/graph/groups.h"

#include <algorithm>
#include <numeric>

#include "common/graph/kmeans.h"
#include "common/graph/patient_graph.h"
#include "common/graph/spectral.h"
#include "common/graph/ward.h"

namespace cohortmap::graph {
namespace {

// Patient edges never cross between sites, so near nodes are linked as well, with a quarter of the
// weight in all.
SparseGraph link_near_nodes(const Points& nodes, std::span<const Link> edges) {
  const PatientGraph near = build_patient_graph(nodes, {.metric = Metric::kEuclidean, .k = 5});
  std::vector<std::uint32_t> node_of(near.points.size());
  for (std::uint32_t node = 0; node < nodes.size(); ++node) node_of[near.point_of[node]] = node;
  double total = 1;
  for (const Link& edge : edges) total += edge.weight;
  const auto weight = static_cast<float>(total / 3 / static_cast<double>(near.links.size() + 1));
  std::vector<Link> links(edges.begin(), edges.end());
  for (const Link& link : near.links) links.push_back({node_of[link.a], node_of[link.b], weight});
  for (std::uint32_t node = 0; node < nodes.size(); ++node) {
    links.push_back({node, node_of[near.point_of[node]], weight});
  }
  return {nodes.size(), links};
}

}  // namespace

Partition cut_groups(const Points& nodes, std::span<const Link> edges, std::size_t groups,
                     std::uint64_t seed) {
  Partition distinct = identical_points(nodes);
  if (distinct.count <= groups) return distinct;

  Partition start = spectral_partition(link_near_nodes(nodes, edges), groups, seed);
  const Partition pooled = ward(centroids(nodes, start), groups);
  for (std::uint32_t& label : start.of) label = pooled.of[label];
  start.count = pooled.count;
  if (start.count < groups) start = ward(nodes, groups);

  // The search is bounded by work and not by time, so that its result is the same everywhere.
  const std::size_t work = nodes.size() * (groups + 16) * (nodes.dimensions + 16);
  const std::size_t trials = std::clamp<std::size_t>(40'000'000 / work, 4, 400);
  return search_means(nodes, std::move(start), trials, seed);
}

}  // namespace cohortmap::graph
