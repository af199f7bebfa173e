// Points are sorted into leaves by repeated two-means splits, and compared leaf against leaf. A
// search is exact for up to four columns, or while points squared times columns is at most 4e9.
// Above that it skips distant leaves.
#include "common/graph/leaf_index.h"

#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "common/base/allowance.h"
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

// The same to the last bit as the kernels'.
float l1_distance(const float* a, const float* b, std::size_t dimensions) {
  float sum = 0;
  for (std::size_t d = 0; d < dimensions; ++d) sum += std::abs(a[d] - b[d]);
  return sum;
}

// The plane between the two means of a sample: x is on the first side if normal · x < offset.
struct Plane {
  std::vector<float> normal;
  float offset = 0;

  // normal · x - offset for each `row(i)`. Four sums grow side by side, to keep the processor busy.
  template <typename Row>
  [[nodiscard]] std::vector<float> sides(std::size_t count, const Row& row) const {
    std::vector<float> found(count + 3);
    for (std::size_t at = 0; at < count; at += 4) {
      if (at % 65'536 == 0) throw_if_cancelled();
      const auto nth = [&](std::size_t i) { return row(std::min(at + i, count - 1)); };
      const std::array x{nth(0), nth(1), nth(2), nth(3)};
      std::array sums{-offset, -offset, -offset, -offset};
      for (std::size_t d = 0; d < normal.size(); ++d) {
        for (std::size_t i = 0; i < 4; ++i) sums[i] += normal[d] * x[i][d];
      }
      std::copy(sums.begin(), sums.end(), &found[at]);
    }
    found.resize(count);
    return found;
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
    const std::vector<float> sides = plane.sides(sample.size(), [&](auto i) { return sample[i]; });
    for (std::size_t i = 0; i < sample.size(); ++i) {
      const int side = sides[i] < 0 ? 0 : 1;
      ++counts[side];
      for (std::size_t d = 0; d < dimensions; ++d) means[side][d] += sample[i][d];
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
  const std::vector<float> sides =
      plane.sides(members.size(), [&](std::size_t i) { return points.row(members[i]); });
  const std::size_t before = std::ranges::count_if(sides, [](float side) { return side < 0; });
  std::vector<std::pair<float, std::uint32_t>> placed(members.size());
  std::array<std::size_t, 2> next{0, before};
  for (std::size_t i = 0; i < members.size(); ++i)
    placed[next[sides[i] < 0 ? 0 : 1]++] = {sides[i], members[i]};
  // Outliers would otherwise be peeled off one at a time.
  const std::size_t least = std::max<std::size_t>(2 * kTile, members.size() / 64);
  const std::size_t cut = std::clamp(before, least, members.size() - least);
  if (cut != before) {
    std::nth_element(placed.begin(), placed.begin() + cut, placed.end());
    plane.offset += placed[cut].first;
  }
  for (std::size_t i = 0; i < members.size(); ++i) members[i] = placed[i].second;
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
  std::size_t tiles = 0;
  for (Leaf& leaf : leaves_)
    leaf.first_tile = std::exchange(tiles, tiles + padded(leaf.end - leaf.begin) / kTile);
  const std::size_t width = sorted_.dimensions = space.dimensions;
  sorted_.values.resize(size() * width);
  tiled_.resize(tiles * kTile * width, std::numeric_limits<float>::quiet_NaN());
  low_.resize(leaves_.size() * width, HUGE_VALF);
  high_.resize(low_.size(), -HUGE_VALF);
  if (metric == Metric::kL1 && !exact_search_is_cheap()) {
    bytes_.resize(tiles * kTile * kWord * scale_.emplace(space).words());
    sketches_.resize(size());
  }
  parallel_for(leaves_.size(), 16, [&](std::size_t begin, std::size_t end) {
    for (std::size_t leaf = begin; leaf < end; ++leaf) fill(leaf, space);
  });
}

// Boxes prune well in few dimensions; in many, an exact search is near all pairs.
bool LeafIndex::exact_search_is_cheap() const {
  const auto points = static_cast<double>(size());
  return dimensions() <= 4 || size() <= 8 * kLeafSize ||
         points * points * static_cast<double>(dimensions()) <= 4e9;
}

void LeafIndex::fill(std::size_t leaf, const Points& space) {
  Leaf& run = leaves_[leaf];
  const std::size_t width = dimensions();
  for (std::uint32_t at = run.begin, lane = run.first_tile * kTile; at < run.end; ++at, ++lane) {
    const float* point = space.row(order_[at]);
    for (std::size_t d = 0; d < width; ++d) {
      sorted_.values[at * width + d] = point[d];
      tiled_[(lane / kTile * width + d) * kTile + lane % kTile] = point[d];
      low_[leaf * width + d] = std::min(low_[leaf * width + d], point[d]);
      high_[leaf * width + d] = std::max(high_[leaf * width + d], point[d]);
    }
    if (!scale_) continue;
    sketches_[at] = {lane, scale_->write(point, &bytes_[first_byte(lane)])};
    run.blur = std::max(run.blur, sketches_[at].blur);
  }
}

std::size_t LeafIndex::first_byte(std::size_t lane) const {
  // NOLINTNEXTLINE(bugprone-unchecked-optional-access): only sketches have lanes.
  return (lane / kTile * kTile * scale_->words() + lane % kTile) * kWord;
}

Tiles LeafIndex::tiles(std::size_t leaf) const {
  const Leaf& run = leaves_[leaf];
  return {&tiled_[run.first_tile * kTile * dimensions()], run.end - run.begin, dimensions(),
          squares_costs()};
}

std::size_t LeafIndex::find(const Batch& batch, std::size_t leaf, Hit* hits) const {
  const Tiles points = tiles(leaf);
  std::array<const float*, kQueryBatch> rows;
  for (std::size_t i = 0; i < kQueryBatch; ++i) rows[i] = row(batch.points[i]);
  if (!scale_) return find_within(points, rows, batch.limits, hits);

  const Leaf& run = leaves_[leaf];
  std::array<const std::uint8_t*, kQueryBatch> words;
  std::array<std::int32_t, kQueryBatch> limits;
  for (std::size_t i = 0; i < kQueryBatch; ++i) {
    const Sketch sketch = sketches_[batch.points[i]];
    words[i] = &bytes_[first_byte(sketch.lane)];
    limits[i] = scale_->limit(batch.limits[i], sketch.blur + run.blur);
    if (limits[i] < 0 && batch.limits[i] >= 0) return find_within(points, rows, batch.limits, hits);
  }
  const std::size_t sifted =
      sift({&bytes_[first_byte(run.first_tile * kTile)], points.count, scale_->words()}, words,
           limits, hits);
  std::size_t kept = 0;
  for (std::size_t i = 0; i < sifted; ++i) {
    Hit hit = hits[i];
    hit.cost = l1_distance(rows[hit.query], row(run.begin + hit.point), dimensions());
    hits[kept] = hit;
    kept += hit.cost <= batch.limits[hit.query] ? 1 : 0;
  }
  return kept;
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
