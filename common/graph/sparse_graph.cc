#include "common/graph/sparse_graph.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "common/base/allowance.h"
#include "common/base/parallel.h"
#include "common/graph/disjoint_sets.h"

namespace cohortmap::graph {

SparseGraph::SparseGraph(std::size_t size, std::span<const Link> links)
    : starts_(size + 1), loops_(size) {
  for (const Link& link : links) {
    if (link.a == link.b) continue;
    ++starts_[link.a];
    ++starts_[link.b];
  }
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  arcs_.resize(starts_.back());
  // Each row fills from its end, so that it keeps the links' order.
  for (auto link = links.rbegin(); link != links.rend(); ++link) {
    if ((link - links.rbegin()) % 65'536 == 0) throw_if_cancelled();
    if (link->a == link->b) {
      loops_[link->a] += link->weight;
    } else {
      arcs_[--starts_[link->a]] = {link->b, link->weight};
      arcs_[--starts_[link->b]] = {link->a, link->weight};
    }
  }
}

double SparseGraph::volume(std::size_t node) const {
  double sum = loops_[node];
  for (const Arc& arc : arcs(node)) sum += arc.weight;
  return sum;
}

Partition SparseGraph::components() const {
  DisjointSets sets(size());
  for (std::uint32_t node = 0; node < size(); ++node) {
    for (const Arc& arc : arcs(node)) sets.join(node, arc.to);
  }
  return sets.partition();
}

SparseGraph SparseGraph::contract(const Partition& partition) const {
  std::vector<std::uint32_t> first(partition.count + 1);
  std::vector<std::uint32_t> members(size());
  for (const std::uint32_t part : partition.of) ++first[part];
  std::partial_sum(first.begin(), first.end(), first.begin());
  for (std::uint32_t node = size(); node-- > 0;) members[--first[partition.of[node]]] = node;

  SparseGraph coarse;
  coarse.loops_.resize(partition.count);
  coarse.starts_.resize(partition.count + 1);
  const std::size_t grain = std::max<std::size_t>(64, partition.count / 16);
  std::vector<std::vector<Arc>> runs(partition.count / grain + 1);
  parallel_for(partition.count, grain, [&](std::size_t begin, std::size_t end) {
    std::vector<Arc>& found = runs[begin / grain];
    // The weight from the part at hand to each other, and the parts that it has met so far.
    std::vector<float> weights(partition.count);
    std::vector<std::uint32_t> met_by(partition.count, ~0U);
    std::vector<std::uint32_t> met(partition.count + 1);
    for (std::uint32_t part = begin; part < end; ++part) {
      throw_if_cancelled();
      std::size_t count = 0;
      double inside = 0;
      met_by[part] = part;
      for (std::uint32_t i = first[part]; i < first[part + 1]; ++i) {
        inside += loops_[members[i]];
        // Without branches, which would be coin tosses.
        for (const Arc& arc : arcs(members[i])) {
          const std::uint32_t to = met[count] = partition.of[arc.to];
          count += std::exchange(met_by[to], part) != part ? 1 : 0;
          weights[to] += arc.weight;
          inside += arc.weight * static_cast<float>(to == part);
        }
      }
      for (const std::uint32_t to : std::span(met).first(count))
        found.push_back({to, std::exchange(weights[to], 0)});
      weights[part] = 0;
      coarse.loops_[part] = static_cast<float>(inside);
      coarse.starts_[part + 1] = count;
    }
  });
  std::partial_sum(coarse.starts_.begin(), coarse.starts_.end(), coarse.starts_.begin());
  coarse.arcs_.reserve(coarse.starts_.back());
  for (auto& run : runs) {
    coarse.arcs_.insert(coarse.arcs_.end(), run.begin(), run.end());
    run = std::vector<Arc>();
  }
  return coarse;
}

SparseGraph SparseGraph::component(std::span<const std::uint32_t> nodes) const {
  SparseGraph part;
  for (const std::uint32_t node : nodes) {
    for (const Arc& arc : arcs(node)) {
      const auto to = std::lower_bound(nodes.begin(), nodes.end(), arc.to) - nodes.begin();
      part.arcs_.push_back({static_cast<std::uint32_t>(to), arc.weight});
    }
    part.starts_.push_back(part.arcs_.size());
    part.loops_.push_back(loops_[node]);
  }
  return part;
}

}  // namespace cohortmap::graph
