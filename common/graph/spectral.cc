#include "common/graph/spectral.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "common/base/allowance.h"
#include "common/base/parallel.h"
#include "common/graph/eigenpairs.h"
#include "common/graph/kmeans.h"

namespace cohortmap::graph {
namespace {

constexpr std::uint32_t kNone = ~0U;

// Each node joins the neighbour or neighbouring cluster with most weight for its volume.
Partition gather(const SparseGraph& graph) {
  std::vector<float> volumes(graph.size());
  for (std::size_t node = 0; node < graph.size(); ++node) volumes[node] = graph.volume(node);
  std::vector<std::uint32_t> leader(graph.size(), kNone);
  std::vector<float> pull(graph.size());
  const auto cluster = [&](std::uint32_t node) {
    return leader[node] == kNone ? node : leader[node];
  };
  for (std::uint32_t node = 0; node < graph.size(); ++node) {
    if (leader[node] != kNone) continue;
    throw_if_cancelled();
    std::uint32_t best = node;
    float strongest = 0;
    for (const auto& arc : graph.arcs(node)) {
      const std::uint32_t other = cluster(arc.to);
      pull[other] += arc.weight;
      const float strength = pull[other] / std::sqrt(volumes[other]);
      if (strength > strongest) best = other, strongest = strength;
    }
    for (const auto& arc : graph.arcs(node)) pull[cluster(arc.to)] = 0;
    leader[node] = leader[best] = best;
    volumes[best] += volumes[node];
  }
  return Partition::from_labels(std::move(leader));
}

// Every node moves at once to the part that most of its weight leads to.
void smooth(const SparseGraph& graph, Partition& partition) {
  std::vector<std::uint32_t> next = partition.of;
  parallel_for(graph.size(), 8192, [&](std::size_t begin, std::size_t end) {
    std::vector<float> votes(partition.count);
    for (std::size_t node = begin; node < end; ++node) {
      std::uint32_t& best = next[node];
      std::uint32_t differs = 0;
      for (const auto& arc : graph.arcs(node)) differs |= partition.of[arc.to] ^ best;
      if (differs == 0) continue;
      votes[best] = graph.loop(node);
      for (const auto& arc : graph.arcs(node)) votes[partition.of[arc.to]] += arc.weight;
      for (const auto& arc : graph.arcs(node)) {
        if (votes[partition.of[arc.to]] > votes[best]) best = partition.of[arc.to];
      }
      for (const auto& arc : graph.arcs(node)) votes[partition.of[arc.to]] = 0;
      votes[partition.of[node]] = 0;
    }
  });
  partition.of = std::move(next);
}

// k-means on the nodes' directions in the space of the first `parts` eigenvectors.
Partition cut_component(const SparseGraph& graph, const Eigenpairs& pairs, std::size_t parts,
                        std::uint64_t seed) {
  double total = 0;
  for (std::size_t node = 0; node < graph.size(); ++node) total += graph.volume(node);
  Points embedding{parts};
  std::vector<float> direction(parts);
  for (std::size_t node = 0; node < graph.size(); ++node) {
    const double* row = &pairs.vectors[node * pairs.values.size()];
    const double length = std::sqrt(std::inner_product(row, row + parts, row, 1e-300));
    for (std::size_t j = 0; j < parts; ++j) direction[j] = static_cast<float>(row[j] / length);
    embedding.add(direction.data(),
                  1 + static_cast<std::uint32_t>(1e6 * graph.volume(node) / total));
  }
  return k_means(embedding, parts, std::min<std::size_t>(parts, 24), seed);
}

// Components are solved apart, since each repeats the leading eigenvalue. Each has one part, and
// the others go to whichever has the largest next eigenvalue, as in a solution of the whole.
Partition cut_directly(const SparseGraph& graph, std::size_t parts, std::uint64_t seed) {
  Partition partition = graph.components();
  if (partition.count >= parts) return partition;
  const std::size_t spare = parts - partition.count;
  const auto members = partition.members();
  std::vector<Eigenpairs> pairs(members.size());
  std::vector<std::pair<double, std::size_t>> claims;
  for (std::size_t c = 0; c < members.size(); ++c) {
    if (members[c].size() < 2) continue;
    throw_if_cancelled();
    pairs[c] =
        leading_eigenpairs(graph.component(members[c]), std::min(spare + 1, members[c].size()));
    for (std::size_t j = 1; j < pairs[c].values.size(); ++j)
      claims.emplace_back(-pairs[c].values[j], c);
  }
  std::sort(claims.begin(), claims.end());
  std::vector<std::size_t> shares(members.size(), 1);
  for (std::size_t i = 0; i < std::min(spare, claims.size()); ++i) ++shares[claims[i].second];
  for (std::size_t c = 0; c < members.size(); ++c) {
    if (shares[c] == 1) continue;
    const Partition cut = cut_component(graph.component(members[c]), pairs[c], shares[c], seed);
    for (std::size_t i = 0; i < cut.of.size(); ++i)
      partition.of[members[c][i]] = partition.count + cut.of[i];
    partition.count += cut.count;
  }
  return Partition::from_labels(std::move(partition.of));
}

}  // namespace

Partition spectral_partition(const SparseGraph& graph, std::size_t parts, std::uint64_t seed,
                             std::size_t coarsest) {
  if (graph.size() <= std::max(coarsest, 8 * parts)) return cut_directly(graph, parts, seed);
  Partition partition = gather(graph);
  if (partition.count == graph.size()) return partition;  // No node has a neighbour.
  const Partition coarse = spectral_partition(graph.contract(partition), parts, seed, coarsest);
  for (std::uint32_t& label : partition.of) label = coarse.of[label];
  partition.count = coarse.count;
  for (int pass = 0; pass < 2; ++pass) smooth(graph, partition);
  return Partition::from_labels(std::move(partition.of));
}

}  // namespace cohortmap::graph
