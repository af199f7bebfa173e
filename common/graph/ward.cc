#include "common/graph/ward.h"

#include <algorithm>
#include <limits>

#include "common/base/allowance.h"
#include "common/base/parallel.h"
#include "common/graph/disjoint_sets.h"
#include "common/graph/kernels.h"

namespace cohortmap::graph {
namespace {

// The parts of the points from `first` to the last of `ends`.
Partition one_chain(const Points& points, std::size_t first, std::span<const std::size_t> ends,
                    std::size_t parts) {
  DisjointSets sets(ends.empty() ? 0 : ends.back() - first);
  Points running{points.dimensions};
  std::vector<std::uint32_t> founders;  // One original point for each of the running ones.
  std::size_t next = first;
  for (const std::size_t end : ends) {
    for (; next < end; ++next) {
      running.add(points.row(next), points.weights[next]);
      founders.push_back(next - first);
    }
    const Partition step = ward(running, parts);
    std::vector<std::uint32_t> kept;
    for (std::size_t i = 0; i < founders.size(); ++i) {
      if (step.of[i] == kept.size()) kept.push_back(founders[i]);
      sets.join(kept[step.of[i]], founders[i]);
    }
    running = centroids(running, step);
    founders = std::move(kept);
  }
  return sets.partition();
}

}  // namespace

Partition ward(const Points& points, std::size_t parts) {
  constexpr float kFar = std::numeric_limits<float>::infinity();
  const std::size_t size = points.size();
  const std::size_t dimensions = points.dimensions;
  DisjointSets sets(size);
  if (size <= parts) return sets.partition();

  std::vector<float> rows = points.values;
  std::vector<float> tiled;
  append_tiles(rows.data(), size, dimensions, tiled);
  std::vector<float> weights(points.weights.begin(), points.weights.end());  // 0 once merged away.
  std::vector<float> costs(padded(size));
  std::vector<float> cheapest(size);
  std::vector<std::uint32_t> partner(size);
  const auto find_partner = [&](std::uint32_t a) {
    throw_if_cancelled();
    costs_to_point({tiled.data(), size, dimensions, true}, &rows[a * dimensions], costs.data());
    float best = kFar;
    for (std::uint32_t b = 0; b < size; ++b) {
      if (costs[b] * weights[b] < best * (weights[a] + weights[b]) && b != a && weights[b] > 0) {
        best = costs[b] * weights[b] / (weights[a] + weights[b]);
        partner[a] = b;
      }
    }
    cheapest[a] = best * weights[a];
  };
  for (std::uint32_t a = 0; a < size; ++a) find_partner(a);

  // A merged pair is never cheaper to join than the cheaper of its halves was, so only those who
  // had chosen one of the halves need to look again.
  for (std::size_t left = size; left > std::max<std::size_t>(parts, 1); --left) {
    const std::uint32_t a = std::min_element(cheapest.begin(), cheapest.end()) - cheapest.begin();
    const std::uint32_t b = partner[a];
    const float share = weights[b] / (weights[a] + weights[b]);
    for (std::size_t d = 0; d < dimensions; ++d) {
      float& value = rows[a * dimensions + d];
      value += share * (rows[b * dimensions + d] - value);
      tiled[(a / kTile * dimensions + d) * kTile + a % kTile] = value;
    }
    weights[a] += weights[b];
    weights[b] = 0;
    // Far away, it fails the search's first test, so that the processor predicts that branch.
    tiled[b / kTile * dimensions * kTile + b % kTile] = kFar;
    cheapest[b] = kFar;
    sets.join(a, b);
    for (std::uint32_t c = 0; c < size; ++c) {
      if ((partner[c] == a || partner[c] == b) && weights[c] > 0) find_partner(c);
    }
  }
  return sets.partition();
}

Partition ward_chain(const Points& points, std::span<const std::size_t> ends, std::size_t parts) {
  constexpr std::size_t kRunsOfABranch = 64;
  if (ends.size() <= kRunsOfABranch) return one_chain(points, 0, ends, parts);

  std::vector<Partition> branches((ends.size() + kRunsOfABranch - 1) / kRunsOfABranch);
  parallel_for(ends.size(), kRunsOfABranch, [&](std::size_t begin, std::size_t end) {
    branches[begin / kRunsOfABranch] = one_chain(points, begin == 0 ? 0 : ends[begin - 1],
                                                 ends.subspan(begin, end - begin), parts);
  });
  Partition all;
  std::vector<std::size_t> branch_ends;
  for (const Partition& branch : branches) {
    for (const std::uint32_t part : branch.of) all.of.push_back(all.count + part);
    all.count += branch.count;
    branch_ends.push_back(all.count);
  }
  const Partition trunk = ward_chain(centroids(points, all), branch_ends, parts);
  for (std::uint32_t& part : all.of) part = trunk.of[part];
  return Partition::from_labels(std::move(all.of));
}

}  // namespace cohortmap::graph
