#include "common/graph/points.h"

#include <algorithm>
#include <bit>

#include "common/base/allowance.h"
#include "common/base/digest.h"

namespace cohortmap::graph {
namespace {

constexpr std::uint32_t kNone = ~0U;

}  // namespace

Points Points::subset(std::span<const std::uint32_t> positions) const {
  Points chosen{dimensions};
  chosen.values.reserve(positions.size() * dimensions);
  chosen.weights.reserve(positions.size());
  for (const std::uint32_t i : positions) chosen.add(row(i), weights[i]);
  return chosen;
}

Partition Partition::from_labels(std::vector<std::uint32_t> labels) {
  Partition partition{std::move(labels)};
  if (partition.of.empty()) return partition;
  std::vector<std::uint32_t> number(*std::max_element(partition.of.begin(), partition.of.end()) + 1,
                                    kNone);
  for (std::uint32_t& label : partition.of) {
    if (number[label] == kNone) number[label] = partition.count++;
    label = number[label];
  }
  return partition;
}

std::vector<std::vector<std::uint32_t>> Partition::members() const {
  std::vector<std::vector<std::uint32_t>> lists(count);
  std::vector<std::uint32_t> sizes(count);
  for (const std::uint32_t part : of) ++sizes[part];
  for (std::uint32_t part = 0; part < count; ++part) lists[part].reserve(sizes[part]);
  for (std::uint32_t i = 0; i < of.size(); ++i) lists[of[i]].push_back(i);
  return lists;
}

Points centroids(const Points& points, const Partition& partition) {
  const std::size_t dimensions = points.dimensions;
  std::vector<double> sums(partition.count * dimensions);
  Points centres{dimensions, std::vector<float>(sums.size()),
                 std::vector<std::uint32_t>(partition.count)};
  for (std::size_t i = 0; i < points.size(); ++i) {
    const double weight = points.weights[i];
    double* sum = &sums[partition.of[i] * dimensions];
    for (std::size_t d = 0; d < dimensions; ++d) sum[d] += weight * points.row(i)[d];
    centres.weights[partition.of[i]] += points.weights[i];
  }
  for (std::size_t i = 0; i < sums.size(); ++i) {
    centres.values[i] = static_cast<float>(sums[i] / centres.weights[i / dimensions]);
  }
  return centres;
}

Partition identical_points(const Points& points) {
  Partition same{std::vector<std::uint32_t>(points.size())};
  std::vector<std::uint32_t> slots(std::bit_ceil(2 * points.size() + 1), kNone);
  for (std::uint32_t i = 0; i < points.size(); ++i) {
    const std::span row(points.row(i), points.dimensions);
    throw_if_cancelled();
    std::uint64_t hash = 0;
    // Adding zero turns -0 into 0.
    for (const float value : row)
      hash =
          std::rotl(hash * 0x9e3779b97f4a7c15ULL, 29) + std::bit_cast<std::uint32_t>(value + 0.0F);
    std::size_t slot = mix(hash) & (slots.size() - 1);
    while (slots[slot] != kNone && !std::equal(row.begin(), row.end(), points.row(slots[slot]))) {
      slot = (slot + 1) & (slots.size() - 1);
    }
    if (slots[slot] == kNone) slots[slot] = i;
    same.of[i] = slots[slot] == i ? same.count++ : same.of[slots[slot]];
  }
  return same;
}

}  // namespace cohortmap::graph
