#include "common/graph/spanning_tree.h"

#include <atomic>
#include <tuple>

#include "common/base/allowance.h"
#include "common/base/parallel.h"
#include "common/graph/disjoint_sets.h"

namespace cohortmap::graph {
namespace {

constexpr std::uint32_t kMixed = ~0U;

// One round: the cheapest way out of every component.
class Round {
 public:
  Round(const LeafIndex& index, const Neighbours& neighbours, Partition components)
      : index_(index),
        neighbours_(neighbours),
        components_(std::move(components)),
        exits_(index.size()),
        bounds_(components_.count) {
    for (auto& bound : bounds_) bound = Neighbour().cost();
    for (std::uint32_t point = 0; point < index.size(); ++point) {
      throw_if_cancelled();
      for (const Neighbour neighbour : neighbours.of(point)) {
        if (offer(point, neighbour.point(), neighbour.cost())) break;
      }
    }
    for (const LeafIndex::Leaf& leaf : index.leaves()) {
      const auto labels = std::span(components_.of).subspan(leaf.begin, leaf.end - leaf.begin);
      const bool whole = std::count(labels.begin(), labels.end(), labels[0]) == std::ssize(labels);
      leaf_components_.push_back(whole ? labels[0] : kMixed);
    }
  }

  // Searches for those of the leaf's points whose way out may lie beyond their list.
  void search(std::size_t leaf) {
    const LeafIndex::Leaf& run = index_.leaves()[leaf];
    std::vector<std::uint32_t> open;
    for (std::uint32_t point = run.begin; point < run.end; ++point) {
      if (exits_[point] == Neighbour()) open.push_back(point);
    }
    const auto reach = [&] {
      std::erase_if(open,
                    [&](auto point) { return neighbours_.of(point).back().cost() > bound(point); });
      float most = -1;
      for (const std::uint32_t point : open) most = std::max(most, bound(point));
      return most;
    };
    if (reach() < 0) return;
    std::array<float, kLeafSize> lower;
    std::vector<std::uint32_t> queries;
    for (const LeafIndex::Gap gap : index_.leaves_within(leaf, reach())) {
      const std::uint32_t theirs = leaf_components_[gap.leaf];
      throw_if_cancelled();
      if (theirs != kMixed && theirs == leaf_components_[leaf]) continue;
      if (gap.cost > reach()) break;
      index_.lower_bounds(leaf, gap.leaf, lower.data());
      queries.clear();
      for (const std::uint32_t point : open) {
        if (components_.of[point] != theirs && lower[point - run.begin] <= bound(point)) {
          queries.push_back(point);
        }
      }
      index_.scan(
          queries, gap.leaf, [&](std::uint32_t point) { return bound(point); },
          [&](std::uint32_t point, std::uint32_t other, float cost) { offer(point, other, cost); });
    }
  }

  // Threads tighten the bounds in any order, but a bound never hides a tie, so these do not vary.
  [[nodiscard]] std::vector<Link> cheapest_exits() const {
    std::vector<Link> exits(components_.count, {0, 0, Neighbour().cost()});
    const auto rank = [](const Link& link) { return std::tuple(link.weight, link.a, link.b); };
    for (std::uint32_t point = 0; point < exits_.size(); ++point) {
      const std::uint32_t other = exits_[point].point();
      const Link link{std::min(point, other), std::max(point, other), exits_[point].cost()};
      Link& best = exits[components_.of[point]];
      if (rank(link) < rank(best)) best = link;
    }
    std::sort(exits.begin(), exits.end(), [&](auto& a, auto& b) { return rank(a) < rank(b); });
    return exits;
  }

 private:
  [[nodiscard]] float bound(std::uint32_t point) const {
    return bounds_[components_.of[point]].load(std::memory_order_relaxed);
  }

  // False if the other point is no way out.
  bool offer(std::uint32_t point, std::uint32_t other, float cost) {
    if (components_.of[point] == components_.of[other]) return false;
    exits_[point] = std::min(exits_[point], Neighbour(cost, other));
    std::atomic<float>& shared = bounds_[components_.of[point]];
    float known = shared.load(std::memory_order_relaxed);
    while (cost < known && !shared.compare_exchange_weak(known, cost, std::memory_order_relaxed)) {
    }
    return true;
  }

  const LeafIndex& index_;
  const Neighbours& neighbours_;
  Partition components_;
  std::vector<Neighbour> exits_;
  std::vector<std::atomic<float>> bounds_;
  std::vector<std::uint32_t> leaf_components_;
};

}  // namespace

std::vector<Link> spanning_tree(const LeafIndex& index, const Neighbours& neighbours) {
  std::vector<Link> tree;
  DisjointSets sets(index.size());
  while (tree.size() + 1 < index.size()) {
    Round round(index, neighbours, sets.partition());
    parallel_for(index.leaves().size(), 1,
                 [&](std::size_t leaf, std::size_t) { round.search(leaf); });
    for (const Link& exit : round.cheapest_exits()) {
      if (sets.join(exit.a, exit.b)) tree.push_back({exit.a, exit.b, index.distance(exit.weight)});
    }
  }
  return tree;
}

}  // namespace cohortmap::graph
