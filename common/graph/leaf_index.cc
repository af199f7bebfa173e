#include "common/graph/leaf_index.h"

#include <cmath>
#include <numeric>

#include "common/base/parallel.h"

namespace cohortmap::graph {
namespace {

Points unit_rows(Points points) {
  for (std::size_t i = 0; i < points.size(); ++i) {
    const std::span row(&points.values[i * points.dimensions], points.dimensions);
    const double length = std::sqrt(std::inner_product(row.begin(), row.end(), row.begin(), 0.0));
    if (length == 0) continue;
    for (float& value : row) value = static_cast<float>(value / length);
  }
  return points;
}

// The plane between the two means of a sample: x is on the first side if normal · x < offset.
struct Plane {
  std::vector<float> normal;
  float offset = 0;

  [[nodiscard]] float side(const float* x) const {
    return std::inner_product(normal.begin(), normal.end(), x, -offset);
  }
};

Plane two_means(const Points& points, std::span<const std::uint32_t> members) {
  constexpr std::size_t kSample = 160;
  constexpr int kRounds = 5;
  const std::size_t dimensions = points.dimensions;
  std::vector<const float*> sample(std::min(kSample, members.size()));
  for (std::size_t i = 0; i < sample.size(); ++i) {
    sample[i] = points.row(members[i * members.size() / sample.size()]);
  }
  const auto farthest = [&](const float* from) {
    const float* best = from;
    double reach = 0;
    for (const float* x : sample) {
      const double distance = squared_distance(x, from, dimensions);
      if (distance > reach) best = x, reach = distance;
    }
    return std::vector<float>(best, best + dimensions);
  };
  std::array<std::vector<float>, 2> means{farthest(sample[0])};
  means[1] = farthest(means[0].data());

  Plane plane{std::vector<float>(dimensions)};
  for (int round = 0;; ++round) {
    plane.offset = 0;
    for (std::size_t d = 0; d < dimensions; ++d) {
      plane.normal[d] = means[1][d] - means[0][d];
      plane.offset += plane.normal[d] * (means[0][d] + means[1][d]) / 2;
    }
    if (round == kRounds) return plane;
    std::array<float, 2> counts{};
    means.fill(std::vector<float>(dimensions));
    for (const float* x : sample) {
      const int side = plane.side(x) < 0 ? 0 : 1;
      ++counts[side];
      for (std::size_t d = 0; d < dimensions; ++d) means[side][d] += x[d];
    }
    if (counts[0] == 0 || counts[1] == 0) return plane;
    for (const int side : {0, 1}) {
      for (float& value : means[side]) value /= counts[side];
    }
  }
}

// Reorders the parent's points into those of its two children.
void divide(const Points& points, std::vector<std::uint32_t>& order,
            const LeafIndex::Branch& parent, LeafIndex::Branch& first, LeafIndex::Branch& second) {
  const auto members = std::span(order).subspan(parent.begin, parent.end - parent.begin);
  Plane plane = two_means(points, members);
  const auto side = [&](std::uint32_t i) { return plane.side(points.row(i)); };
  std::vector<std::uint32_t> beyond(members.size());
  std::size_t before = 0;
  for (std::size_t i = 0; i < members.size(); ++i) {
    const std::uint32_t member = members[i];
    members[before] = beyond[i - before] = member;
    before += side(member) < 0 ? 1 : 0;
  }
  std::copy_n(beyond.begin(), members.size() - before, members.begin() + before);
  // Outliers would otherwise be peeled off one at a time.
  const std::size_t least = std::max<std::size_t>(2 * kTile, members.size() / 64);
  const std::size_t cut = std::clamp(before, least, members.size() - least);
  if (cut != before) {
    std::nth_element(members.begin(), members.begin() + cut, members.end(),
                     [&](auto a, auto b) { return std::pair(side(a), a) < std::pair(side(b), b); });
    plane.offset += side(members[cut]);
  }
  first = {parent.begin, static_cast<std::uint32_t>(parent.begin + cut)};
  second = {first.end, parent.end, 0, 0, plane.normal};
  const float length = std::sqrt(
      std::inner_product(plane.normal.begin(), plane.normal.end(), plane.normal.begin(), 1e-30F));
  second.plane.push_back(plane.offset);
  for (float& value : second.plane) first.plane.push_back(-(value /= length));
}

std::vector<LeafIndex::Branch> grow_tree(const Points& points, std::vector<std::uint32_t>& order) {
  std::vector<LeafIndex::Branch> tree{{0, static_cast<std::uint32_t>(order.size())}};
  for (std::size_t level = 0; level < tree.size();) {
    const std::size_t next_level = tree.size();
    for (std::size_t i = level; i < next_level; ++i) {
      if (tree[i].end - tree[i].begin <= kLeafSize) continue;
      tree[i].children = tree.size();
      tree.resize(tree.size() + 2);
    }
    parallel_for(next_level - level, 1, [&](std::size_t i, std::size_t) {
      const LeafIndex::Branch& parent = tree[level + i];
      if (parent.children != 0)
        divide(points, order, parent, tree[parent.children], tree[parent.children + 1]);
    });
    level = next_level;
  }
  return tree;
}

}  // namespace

LeafIndex::LeafIndex(const Points& points, Metric metric) : metric_(metric), order_(points.size()) {
  const Points unit = metric == Metric::kCosine ? unit_rows(points) : Points{};
  const Points& space = metric == Metric::kCosine ? unit : points;
  std::iota(order_.begin(), order_.end(), 0);
  branches_ = grow_tree(space, order_);
  for (std::vector<std::uint32_t> open{0}; !open.empty() && size() > 0;) {
    Branch& branch = branches_[open.back()];
    open.pop_back();
    branch.leaf = leaves_.size();
    if (branch.children == 0) leaves_.push_back({branch.begin, branch.end});
    if (branch.children != 0) open.insert(open.end(), {branch.children + 1, branch.children});
  }
  sorted_ = space.subset(order_);

  const std::size_t width = dimensions();
  tiled_.reserve((size() + leaves_.size() * kTile) * width);
  for (Leaf& leaf : leaves_) {
    leaf.tiled_at = tiled_.size();
    append_tiles(row(leaf.begin), leaf.end - leaf.begin, width, tiled_);
    for (std::size_t d = 0; d < width; ++d) {
      low_.push_back(row(leaf.begin)[d]);
      high_.push_back(row(leaf.begin)[d]);
      for (std::size_t i = leaf.begin; i < leaf.end; ++i) {
        low_.back() = std::min(low_.back(), row(i)[d]);
        high_.back() = std::max(high_.back(), row(i)[d]);
      }
    }
  }
}

Tiles LeafIndex::tiles(std::size_t leaf) const {
  const Leaf& run = leaves_[leaf];
  return {&tiled_[run.tiled_at], run.end - run.begin, dimensions(), metric_ != Metric::kL1};
}

float LeafIndex::distance(float cost) const {
  if (metric_ == Metric::kL1) return cost;
  return metric_ == Metric::kEuclidean ? std::sqrt(cost) : cost / 2;
}

std::vector<LeafIndex::Gap> LeafIndex::leaves_within(std::size_t leaf, float reach) const {
  const std::size_t width = dimensions();
  std::vector<Gap> gaps;
  for (std::uint32_t other = 0; other < leaves_.size(); ++other) {
    float cost = 0;
    for (std::size_t d = 0; d < width && cost <= reach; ++d) {
      const float gap = std::max({0.0F, low_[other * width + d] - high_[leaf * width + d],
                                  low_[leaf * width + d] - high_[other * width + d]});
      cost += metric_ == Metric::kL1 ? gap : gap * gap;
    }
    if (cost <= reach) gaps.push_back({cost, other});
  }
  std::sort(gaps.begin(), gaps.end());
  return gaps;
}

void LeafIndex::lower_bounds(std::size_t leaf, std::size_t other, float* costs) const {
  costs_to_box(tiles(leaf), &low_[other * dimensions()], &high_[other * dimensions()], costs);
}

}  // namespace cohortmap::graph
