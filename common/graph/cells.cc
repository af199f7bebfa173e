#include "common/graph/cells.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "common/base/allowance.h"
#include "common/base/parallel.h"
#include "common/graph/cell_refinement.h"
#include "common/statistics/moments.h"

namespace cohortmap::graph {
namespace {

using Members = std::vector<std::uint32_t>;

std::uint64_t weigh(const Points& points, std::span<const std::uint32_t> members) {
  std::uint64_t sum = 0;
  for (const std::uint32_t i : members) sum += points.weights[i];
  return sum;
}

void add_multiple(double factor, const float* values, std::span<double> sums) {
  for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += factor * values[i];
}

// By power iteration on a sample, from the direction of its farthest point.
std::vector<double> principal_axis(const Points& points, const Members& members) {
  // Large cells depend little on just where they are cut.
  const bool rough = points.size() > 20'000;
  const std::size_t most = rough ? 256 : 512;
  const int rounds = rough ? 5 : 12;
  const std::size_t dimensions = points.dimensions;
  Members chosen(std::min(most, members.size()));
  for (std::size_t i = 0; i < chosen.size(); ++i)
    chosen[i] = members[i * members.size() / chosen.size()];
  Points sample = points.subset(chosen);
  const Points mean = centroids(sample, {Members(chosen.size()), 1});
  for (std::size_t i = 0; i < sample.size(); ++i) {
    for (std::size_t d = 0; d < dimensions; ++d)
      sample.values[i * dimensions + d] -= mean.values[d];
  }

  std::vector<double> axis(dimensions);
  double reach = 0;
  for (std::size_t i = 0; i < sample.size(); ++i) {
    const float* row = sample.row(i);
    const double length = std::inner_product(row, row + dimensions, row, 0.0);
    if (length > reach) reach = length, axis.assign(row, row + dimensions);
  }
  // Column by column, so that all the points' products with the axis grow side by side.
  std::vector<float> columns(sample.values.size());
  for (std::size_t i = 0; i < sample.size(); ++i) {
    for (std::size_t d = 0; d < dimensions; ++d) columns[d * sample.size() + i] = sample.row(i)[d];
  }
  for (int round = 0; round < rounds; ++round) {
    std::vector<double> along(sample.size());
    for (std::size_t d = 0; d < dimensions; ++d)
      add_multiple(axis[d], &columns[d * along.size()], along);
    std::vector<double> next(dimensions);
    for (std::size_t i = 0; i < sample.size(); ++i)
      add_multiple(sample.weights[i] * along[i], sample.row(i), next);
    const double length =
        std::sqrt(std::inner_product(next.begin(), next.end(), next.begin(), 1e-300));
    for (std::size_t d = 0; d < dimensions; ++d) axis[d] = next[d] / length;
  }
  return axis;
}

// A set of points in order along its principal axis, and the best place to cut it.
struct Piece {
  Members members;
  std::size_t cut = 0;
  double gain = -1;  // The scatter that the cut removes; negative if no cut keeps the floor.
};

// With `thrifty`, a cut that leaves room for fewer cells than the whole has is charged one cell's
// share of the scatter that remains. That is little where the cut follows a real gap.
Piece plan_cut(const Points& points, Members members, std::uint32_t floor, bool thrifty) {
  throw_if_cancelled();
  const std::uint64_t total = weigh(points, members);
  Piece piece{std::move(members)};
  if (total < 2ULL * floor || piece.members.size() < 2) return piece;
  const std::vector<double> axis = principal_axis(points, piece.members);
  std::vector<std::pair<float, std::uint32_t>> along;
  along.reserve(piece.members.size());
  Moments whole;
  for (const std::uint32_t i : piece.members) {
    along.emplace_back(std::inner_product(axis.begin(), axis.end(), points.row(i), 0.0), i);
    whole.add({static_cast<double>(points.weights[i]), along.back().first});
  }
  const double sum = whole.mean * whole.count;
  std::sort(along.begin(), along.end());
  std::uint64_t left = 0;
  double left_sum = 0;
  for (std::size_t i = 0; i < along.size(); ++i) {
    piece.members[i] = along[i].second;
    left += points.weights[along[i].second];
    left_sum += static_cast<double>(along[i].first) * points.weights[along[i].second];
    const std::uint64_t right = total - left;
    if (left < floor || right < floor) continue;
    const double step = left_sum / left - (sum - left_sum) / right;
    double gain = step * step * left * right / total;
    const std::uint64_t cells = left / floor + right / floor;
    if (thrifty && cells < total / floor) {
      gain = std::max(0.0, gain - (whole.scatter - gain) / static_cast<double>(cells));
    }
    if (gain > piece.gain) piece.gain = gain, piece.cut = i + 1;
  }
  return piece;
}

std::vector<Piece> bisect(const Points& points, const Members& part, std::uint32_t floor,
                          std::size_t most) {
  const bool thrifty = weigh(points, part) / floor <= most;
  std::vector<Piece> pieces{plan_cut(points, part, floor, thrifty)};
  while (pieces.size() < most) {
    Piece& best = *std::max_element(pieces.begin(), pieces.end(),
                                    [](auto& a, auto& b) { return a.gain < b.gain; });
    if (best.gain < 0) break;
    Members second(best.members.begin() + best.cut, best.members.end());
    best.members.resize(best.cut);
    best = plan_cut(points, std::move(best.members), floor, thrifty);
    pieces.push_back(plan_cut(points, std::move(second), floor, thrifty));
  }
  return pieces;
}

Partition label(const std::vector<Members>& sets, std::size_t size) {
  Members labels(size);
  for (std::uint32_t set = 0; set < sets.size(); ++set) {
    for (const std::uint32_t i : sets[set]) labels[i] = set;
  }
  return Partition::from_labels(std::move(labels));
}

}  // namespace

Partition pool_parts(const Points& points, const Partition& parts,
                     const std::function<bool(std::span<const std::uint32_t>)>& enough) {
  std::vector<Members> members = parts.members();
  const Points centres = centroids(points, parts);
  Members order(parts.count);
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](auto a, auto b) { return centres.weights[a] < centres.weights[b]; });
  for (const std::uint32_t part : order) {
    throw_if_cancelled();
    if (enough(members[part])) continue;
    std::uint32_t nearest = part;
    double least = std::numeric_limits<double>::infinity();
    for (std::uint32_t other = 0; other < parts.count; ++other) {
      if (other == part || members[other].empty()) continue;
      const double cost =
          squared_distance(centres.row(part), centres.row(other), points.dimensions);
      if (cost < least) least = cost, nearest = other;
    }
    if (nearest == part) break;
    members[nearest].insert(members[nearest].end(), members[part].begin(), members[part].end());
    members[part].clear();
  }
  // A part that was accepted may not be once it has taken another in.
  Partition pooled = label(members, points.size());
  return pooled.count == parts.count ? pooled : pool_parts(points, pooled, enough);
}

Partition cut_cells(const Points& points, const Partition& parts, std::uint32_t floor,
                    std::size_t most) {
  const std::uint64_t total = std::accumulate(points.weights.begin(), points.weights.end(), 0ULL);
  // A part too light to earn one of the cells is pooled as well, which bounds their number.
  const std::uint64_t least = std::max<std::uint64_t>(floor, total / (2 * most));
  const std::vector<Members> pooled = pool_parts(points, parts, [&](auto members) {
                                        return weigh(points, members) >= least;
                                      }).members();
  std::vector<std::vector<Piece>> pieces(pooled.size());
  parallel_for(pooled.size(), 1, [&](std::size_t part, std::size_t) {
    const std::size_t share = (most * weigh(points, pooled[part]) + total / 2) / total;
    pieces[part] = bisect(points, pooled[part], floor, share);
  });
  std::vector<Members> cells;
  for (auto& of_part : pieces) {
    for (Piece& piece : of_part) cells.push_back(std::move(piece.members));
  }
  return refine_cells(points, label(cells, points.size()), floor);
}

}  // namespace cohortmap::graph
