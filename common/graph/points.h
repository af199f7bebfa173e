// Weighted points in a space of z-scores, and the labels that partition them.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace cohortmap::graph {

enum class Metric : std::uint8_t { kL1, kEuclidean, kCosine };

struct Points {
  std::size_t dimensions = 1;
  std::vector<float> values;  // Row by row.
  std::vector<std::uint32_t> weights;

  [[nodiscard]] std::size_t size() const { return weights.size(); }
  [[nodiscard]] const float* row(std::size_t i) const { return values.data() + i * dimensions; }

  void add(const float* point, std::uint32_t weight) {
    values.insert(values.end(), point, point + dimensions);
    weights.push_back(weight);
  }

  [[nodiscard]] Points subset(std::span<const std::uint32_t> positions) const;
};

// A part for each item. Parts are numbered from 0 and none is empty.
struct Partition {
  std::vector<std::uint32_t> of;
  std::uint32_t count = 0;

  // Renumbers any labels in the order in which they first appear.
  static Partition from_labels(std::vector<std::uint32_t> labels);

  // The items of each part, ascending.
  [[nodiscard]] std::vector<std::vector<std::uint32_t>> members() const;
};

// The weighted mean and the total weight of each part.
Points centroids(const Points& points, const Partition& partition);

// Puts identical points together.
Partition identical_points(const Points& points);

template <typename A, typename B>
double squared_distance(const A* a, const B* b, std::size_t dimensions) {
  double even = 0;
  double odd = 0;
  std::size_t d = 0;
  for (; d + 1 < dimensions; d += 2) {
    even += (a[d] - b[d]) * (a[d] - b[d]);
    odd += (a[d + 1] - b[d + 1]) * (a[d + 1] - b[d + 1]);
  }
  if (d < dimensions) even += (a[d] - b[d]) * (a[d] - b[d]);
  return even + odd;
}

}  // namespace cohortmap::graph
