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

// Reorders the members into two runs, and returns the length of the first.
std::size_t divide(const Points& points, std::span<std::uint32_t> members) {
  const Plane plane = two_means(points, members);
  const auto side = [&](std::uint32_t i) { return plane.side(points.row(i)); };
  const std::size_t first =
      std::stable_partition(members.begin(), members.end(), [&](auto i) { return side(i) < 0; }) -
      members.begin();
  // Outliers would otherwise be peeled off one at a time.
  const std::size_t least = std::max<std::size_t>(2 * kTile, members.size() / 64);
  const std::size_t cut = std::clamp(first, least, members.size() - least);
  if (cut != first) {
    std::nth_element(members.begin(), members.begin() + cut, members.end(),
                     [&](auto a, auto b) { return std::pair(side(a), a) < std::pair(side(b), b); });
  }
  return cut;
}

std::vector<LeafIndex::Leaf> sort_into_leaves(const Points& points,
                                              std::vector<std::uint32_t>& order) {
  std::vector<LeafIndex::Leaf> leaves;
  std::vector<LeafIndex::Leaf> runs{{0, static_cast<std::uint32_t>(order.size())}};
  while (!runs.empty()) {
    std::vector<LeafIndex::Leaf> large;
    for (const auto& run : runs) (run.end - run.begin > kLeafSize ? large : leaves).push_back(run);
    runs.resize(2 * large.size());
    parallel_for(large.size(), 1, [&](std::size_t i, std::size_t) {
      const LeafIndex::Leaf run = large[i];
      const std::uint32_t cut =
          run.begin + divide(points, std::span(order).subspan(run.begin, run.end - run.begin));
      runs[2 * i] = {run.begin, cut};
      runs[2 * i + 1] = {cut, run.end};
    });
  }
  std::sort(leaves.begin(), leaves.end(), [](auto& a, auto& b) { return a.begin < b.begin; });
  return leaves;
}

}  // namespace

LeafIndex::LeafIndex(const Points& points, Metric metric) : metric_(metric), order_(points.size()) {
  const Points unit = metric == Metric::kCosine ? unit_rows(points) : Points{};
  const Points& space = metric == Metric::kCosine ? unit : points;
  std::iota(order_.begin(), order_.end(), 0);
  if (!order_.empty()) leaves_ = sort_into_leaves(space, order_);
  sorted_ = space.subset(order_);
  std::fill(sorted_.weights.begin(), sorted_.weights.end(), 1);

  const std::size_t width = dimensions();
  Partition by_leaf;
  tiled_.reserve((size() + leaves_.size() * kTile) * width);
  for (Leaf& leaf : leaves_) {
    leaf.tiled_at = tiled_.size();
    append_tiles(row(leaf.begin), leaf.end - leaf.begin, width, tiled_);
    by_leaf.of.resize(leaf.end, by_leaf.count++);
    for (std::size_t d = 0; d < width; ++d) {
      low_.push_back(row(leaf.begin)[d]);
      high_.push_back(row(leaf.begin)[d]);
      for (std::size_t i = leaf.begin; i < leaf.end; ++i) {
        low_.back() = std::min(low_.back(), row(i)[d]);
        high_.back() = std::max(high_.back(), row(i)[d]);
      }
    }
  }
  centres_ = centroids(sorted_, by_leaf);
  append_tiles(centres_.values.data(), centres_.size(), width, tiled_centres_);
}

std::uint32_t LeafIndex::leaf_of(std::uint32_t position) const {
  return std::partition_point(leaves_.begin(), leaves_.end(),
                              [&](const Leaf& leaf) { return leaf.end <= position; }) -
         leaves_.begin();
}

Tiles LeafIndex::tiles(std::size_t leaf) const {
  const Leaf& run = leaves_[leaf];
  return {&tiled_[run.tiled_at], run.end - run.begin, dimensions(), metric_ != Metric::kL1};
}

Tiles LeafIndex::centre_tiles() const {
  return {tiled_centres_.data(), leaves_.size(), dimensions(), metric_ != Metric::kL1};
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
