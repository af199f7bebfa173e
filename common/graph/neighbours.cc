#include "common/graph/neighbours.h"

#include <cmath>
#include <numeric>

#include "common/base/allowance.h"
#include "common/base/parallel.h"
#include "common/statistics/random.h"

namespace cohortmap::graph {
namespace {

using Lanes = std::array<float, kLeafSize>;

// Without a branch on where the candidate belongs, which would be a coin toss.
void offer(std::span<Neighbour> list, Neighbour candidate) {
  if (!(candidate < list.back())) return;
  for (Neighbour& held : list) {
    const Neighbour nearer = candidate < held ? candidate : held;
    candidate = candidate < held ? held : candidate;
    held = nearer;
  }
}

// A cost that `count` of the tiles' are within, and few more: the least of each lane is one.
float bound_of_nearest(std::span<const float> costs, std::size_t count) {
  std::array<float, kTile> least;
  least.fill(Neighbour().cost());
  if (count > kTile) return least[0];
  for (std::size_t at = 0; at < costs.size(); at += kTile) {
    for (std::size_t i = 0; i < kTile; ++i)
      least[i] = costs[at + i] < least[i] ? costs[at + i] : least[i];
  }
  float bound = Neighbour().cost();
  for (const float cost : least) {
    std::uint32_t within = 0;
    for (const float other : least) within += other <= cost ? 1 : 0;
    bound = std::min(bound, within >= count ? cost : bound);
  }
  return bound;
}

// The search for the neighbours of one leaf's points, which starts in that leaf.
class LeafSearch {
 public:
  LeafSearch(const LeafIndex& index, std::size_t leaf, Neighbours& neighbours)
      : index_(index),
        begin_(index.leaves()[leaf].begin),
        size_(index.leaves()[leaf].end - begin_),
        neighbours_(neighbours) {
    radii_.fill(Neighbour().cost());
    Lanes costs;
    Lanes bounds;
    std::array<std::uint32_t, kLeafSize> near;
    for (std::uint32_t query = begin_; query < begin_ + size_; ++query) {
      costs_to_point(index.tiles(leaf), index.row(query), costs.data());
      bounds.fill(bound_of_nearest({costs.data(), padded(size_)}, neighbours.k + 1));
      const std::size_t count = list_within(costs.data(), bounds.data(), size_, 0, near.data());
      for (const std::uint32_t i : std::span(near.data(), count)) take(query, begin_ + i, costs[i]);
    }
  }

  // Scans `leaf` for the points whose bound is within their limit.
  void visit(std::size_t leaf, const Lanes& bounds, const Lanes& limits) {
    throw_if_cancelled();
    std::array<std::uint32_t, kLeafSize> queries;
    const std::size_t count =
        list_within(bounds.data(), limits.data(), size_, begin_, queries.data());
    index_.scan(
        std::span(queries.data(), count), leaf,
        [&](std::uint32_t query) { return radii_[query - begin_]; },
        [&](std::uint32_t query, std::uint32_t point, float cost) { take(query, point, cost); });
  }

  // The cost of each point's kth.
  [[nodiscard]] const Lanes& radii() const { return radii_; }

  [[nodiscard]] float reach() const {
    return *std::max_element(radii_.begin(), radii_.begin() + size_);
  }

 private:
  void take(std::uint32_t query, std::uint32_t point, float cost) {
    if (point == query) return;
    const std::span list(&neighbours_.lists[query * neighbours_.k], neighbours_.k);
    offer(list, {cost, point});
    radii_[query - begin_] = list.back().cost();
  }

  const LeafIndex& index_;
  std::uint32_t begin_;
  std::uint32_t size_;
  Neighbours& neighbours_;
  Lanes radii_;
};

Neighbours empty_lists(const LeafIndex& index, std::size_t k) {
  k = std::min(k, std::max<std::size_t>(index.size(), 1) - 1);
  return {k, std::vector<Neighbour>(index.size() * k)};
}

// Points drawn at random, with their true neighbours.
struct Sample {
  std::vector<std::uint32_t> points;
  Neighbours truth;
};

Sample draw_sample(const LeafIndex& index, std::size_t k, std::uint64_t seed) {
  constexpr std::size_t kPoints = 384;
  constexpr std::size_t kBatch = 96;
  Sample sample{{}, {k}};
  Random random(seed);
  // One from each stretch of the index, so they are distinct and ascending.
  const std::size_t count = std::min(kPoints, index.size());
  for (std::size_t i = 0; i < count; ++i) {
    sample.points.push_back(i * index.size() / count + random.below(index.size() / count));
  }
  sample.truth.lists.resize(count * k);
  parallel_for(count, kBatch, [&](std::size_t begin, std::size_t end) {
    const auto queries = std::span(sample.points).subspan(begin, end - begin);
    const auto list = [&](std::uint32_t query) {
      return std::span(
          &sample.truth.lists[((query + std::size_t{1}) * count - 1) / index.size() * k], k);
    };
    for (std::size_t leaf = 0; leaf < index.leaves().size(); ++leaf) {
      throw_if_cancelled();
      index.scan(
          queries, leaf, [&](std::uint32_t query) { return list(query).back().cost(); },
          [&](std::uint32_t query, std::uint32_t point, float cost) {
            if (point != query) offer(list(query), {cost, point});
          });
    }
  });
  return sample;
}

// The approximate search judges a leaf by a point's detour to it: the sum of its squared distances
// from the planes that lie between. It looks where the detour is at most `slack` times this.
float squared_radius(const LeafIndex& index, float cost) {
  return index.squares_costs() ? cost : cost * cost;
}

float detour(const LeafIndex& index, std::uint32_t from, std::uint32_t to) {
  const std::vector<LeafIndex::Branch>& tree = index.branches();
  float sum = 0;
  for (std::uint32_t at = 0; tree[at].children != 0;) {
    at = tree[at].children + (to < tree[tree[at].children].end ? 0 : 1);
    const std::vector<float>& plane = tree[at].plane;
    const float gap =
        plane.back() - std::inner_product(plane.begin(), plane.end() - 1, index.row(from), 0.0F);
    if (gap > 0) sum += gap * gap;
  }
  return sum;
}

// The least slack that would miss only the share `loss` of the sample's neighbours.
float calibrate(const LeafIndex& index, const Sample& sample, double loss) {
  std::vector<float> slacks;
  for (std::size_t i = 0; i < sample.points.size(); ++i) {
    const float radius = std::max(squared_radius(index, sample.truth.of(i).back().cost()), 1e-20F);
    for (const Neighbour neighbour : sample.truth.of(i)) {
      slacks.push_back(detour(index, sample.points[i], neighbour.point()) / radius);
    }
  }
  const auto at = slacks.begin() + static_cast<std::ptrdiff_t>((1 - loss) * (slacks.size() - 1));
  std::nth_element(slacks.begin(), at, slacks.end());
  return std::max(*at, 1e-6F);
}

// Walks the tree for all the points of one leaf at once, nearer branches first.
class Probe {
 public:
  Probe(const LeafIndex& index, std::size_t leaf, float slack, Neighbours& neighbours)
      : index_(index), leaf_(leaf), slack_(slack), search_(index, leaf, neighbours) {
    tighten();
    walk(0, {});
  }

 private:
  void tighten() {
    const float slack = slack_;
    const Lanes radii = search_.radii();
    if (index_.squares_costs()) {
      for (std::size_t i = 0; i < kLeafSize; ++i) limits_[i] = slack * radii[i];
    } else {
      for (std::size_t i = 0; i < kLeafSize; ++i) limits_[i] = slack * radii[i] * radii[i];
    }
  }

  void walk(std::uint32_t at, const Lanes& detours) {
    const LeafIndex::Branch& branch = index_.branches()[at];
    if (branch.children == 0) {
      if (branch.leaf == leaf_) return;
      search_.visit(branch.leaf, detours, limits_);
      return tighten();
    }
    const std::vector<float>& plane = index_.branches()[branch.children].plane;
    const float* own = index_.row(index_.leaves()[leaf_].begin);
    const bool first_is_near =
        std::inner_product(plane.begin(), plane.end() - 1, own, 0.0F) >= plane.back();
    std::array<Lanes, 2> sums;
    const std::array<bool, 2> open = cross_plane(index_.tiles(leaf_), plane.data(), detours.data(),
                                                 limits_.data(), {sums[0].data(), sums[1].data()});
    for (const int side : {first_is_near ? 0 : 1, first_is_near ? 1 : 0}) {
      if (open[side]) walk(branch.children + side, sums[side]);
    }
  }

  const LeafIndex& index_;
  std::size_t leaf_;
  float slack_;
  LeafSearch search_;
  Lanes limits_;
};

Neighbours probe(const LeafIndex& index, std::size_t k, float slack) {
  Neighbours neighbours = empty_lists(index, k);
  parallel_for(index.leaves().size(), 1, [&](std::size_t leaf, std::size_t) {
    const Probe done(index, leaf, slack, neighbours);
  });
  return neighbours;
}

// A neighbour that ties with the true kth counts as found.
double measure_recall(const Neighbours& found, const Sample& sample) {
  double right = 0;
  for (std::size_t i = 0; i < sample.points.size(); ++i) {
    for (const Neighbour neighbour : found.of(sample.points[i])) {
      right += neighbour.cost() <= sample.truth.of(i).back().cost() ? 1 : 0;
    }
  }
  return right / static_cast<double>(sample.truth.lists.size());
}

}  // namespace

Neighbours exact_neighbours(const LeafIndex& index, std::size_t k) {
  Neighbours neighbours = empty_lists(index, k);
  if (neighbours.k == 0) return neighbours;
  parallel_for(index.leaves().size(), 1, [&](std::size_t leaf, std::size_t) {
    LeafSearch search(index, leaf, neighbours);
    Lanes bounds;
    for (const LeafIndex::Gap gap : index.leaves_within(leaf, search.reach())) {
      if (gap.leaf == leaf) continue;
      if (gap.cost > search.reach()) break;
      index.lower_bounds(leaf, gap.leaf, bounds.data());
      search.visit(gap.leaf, bounds, search.radii());
    }
  });
  return neighbours;
}

Neighbours approximate_neighbours(const LeafIndex& index, std::size_t k) {
  // Clear of kLeastRecall by twice the sample's standard error.
  constexpr double kAccepted = 0.962;
  if (index.exact_search_is_cheap()) return exact_neighbours(index, k);
  const Sample training = draw_sample(index, k, 1);
  const Sample test = draw_sample(index, k, 2);
  for (const double loss : {0.036, 0.015, 0.003}) {
    Neighbours neighbours = probe(index, k, calibrate(index, training, loss));
    neighbours.recall = measure_recall(neighbours, test);
    if (neighbours.recall >= kAccepted) return neighbours;
  }
  return exact_neighbours(index, k);
}

std::vector<Link> neighbour_links(const LeafIndex& index, const Neighbours& neighbours) {
  std::vector<std::uint8_t> repeats(neighbours.lists.size());
  parallel_for(index.size(), 4096, [&](std::size_t begin, std::size_t end) {
    for (std::size_t at = begin * neighbours.k; at < end * neighbours.k; ++at) {
      const auto point = static_cast<std::uint32_t>(at / neighbours.k);
      const Neighbour neighbour = neighbours.lists[at];
      if (neighbour.point() > point) continue;
      const auto theirs = neighbours.of(neighbour.point());
      const Neighbour back(neighbour.cost(), point);
      repeats[at] = back <= theirs.back() && std::binary_search(theirs.begin(), theirs.end(), back);
    }
  });
  std::vector<Link> links;
  links.reserve(std::count(repeats.begin(), repeats.end(), 0));
  for (std::uint32_t point = 0, at = 0; point < index.size(); ++point) {
    for (const Neighbour neighbour : neighbours.of(point)) {
      if (repeats[at++] != 0) continue;
      links.push_back({point, neighbour.point(), index.distance(neighbour.cost())});
    }
  }
  return links;
}

}  // namespace cohortmap::graph
