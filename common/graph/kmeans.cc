#include "common/graph/kmeans.h"

#include <algorithm>
#include <limits>
#include <numeric>

#include "common/base/allowance.h"
#include "common/graph/kernels.h"
#include "common/statistics/random.h"

namespace cohortmap::graph {
namespace {

constexpr double kFar = std::numeric_limits<double>::infinity();

// Each point's nearest centre among those added so far.
class Assignment {
 public:
  explicit Assignment(const Points& points)
      : points_(points), labels_(points.size()), costs_(points.size(), kFar) {
    append_tiles(points.values.data(), points.size(), points.dimensions, tiled_);
  }

  void clear() {
    std::fill(costs_.begin(), costs_.end(), kFar);
    centres_ = 0;
  }

  void add(const float* centre) {
    throw_if_cancelled();
    std::vector<float> fresh(padded(points_.size()));
    costs_to_point({tiled_.data(), points_.size(), points_.dimensions, true}, centre, fresh.data());
    for (std::size_t i = 0; i < points_.size(); ++i) {
      if (fresh[i] < costs_[i]) costs_[i] = fresh[i], labels_[i] = centres_;
    }
    ++centres_;
  }

  // Adds a point as a centre, drawn in proportion to its part of the scatter, if any has a part.
  void add_distant(Random& random) {
    std::vector<double> running(points_.size());
    for (std::size_t i = 0; i < running.size(); ++i) running[i] = costs_[i] * points_.weights[i];
    std::partial_sum(running.begin(), running.end(), running.begin());
    const auto drawn =
        std::upper_bound(running.begin(), running.end(), random.uniform() * running.back());
    if (drawn != running.end()) add(points_.row(drawn - running.begin()));
  }

  [[nodiscard]] Partition partition() const { return Partition::from_labels(labels_); }

 private:
  const Points& points_;
  std::vector<float> tiled_;
  std::vector<std::uint32_t> labels_;
  std::vector<double> costs_;
  std::uint32_t centres_ = 0;
};

}  // namespace

double within_scatter(const Points& points, const Partition& partition) {
  const Points centres = centroids(points, partition);
  double sum = 0;
  for (std::size_t i = 0; i < points.size(); ++i) {
    sum += points.weights[i] *
           squared_distance(points.row(i), centres.row(partition.of[i]), points.dimensions);
  }
  return sum;
}

Partition refine_means(const Points& points, Partition partition) {
  constexpr int kPasses = 40;
  const std::size_t dimensions = points.dimensions;
  Points centres = centroids(points, partition);
  std::vector<float> tiled;
  append_tiles(centres.values.data(), centres.size(), dimensions, tiled);
  const auto shift = [&](std::size_t part, const float* point, std::int64_t weight) {
    centres.weights[part] += weight;
    const float share = static_cast<float>(weight) / static_cast<float>(centres.weights[part]);
    float* lanes = &tiled[part / kTile * kTile * dimensions + part % kTile];
    for (std::size_t d = 0; d < dimensions; ++d)
      lanes[d * kTile] += share * (point[d] - lanes[d * kTile]);
  };
  std::vector<float> costs(padded(centres.size()));
  bool moved = true;
  for (int pass = 0; pass < kPasses && moved; ++pass) {
    moved = false;
    for (std::size_t i = 0; i < points.size(); ++i) {
      if (i % 256 == 0) throw_if_cancelled();
      const std::uint32_t from = partition.of[i];
      const std::int64_t weight = points.weights[i];
      if (centres.weights[from] == weight) continue;
      costs_to_point({tiled.data(), centres.size(), dimensions, true}, points.row(i), costs.data());
      const double own = centres.weights[from];
      double best = costs[from] * own / (own - weight) * (1 - 1e-5);
      std::uint32_t to = from;
      for (std::uint32_t part = 0; part < centres.size(); ++part) {
        const double theirs = centres.weights[part];
        if (part != from && costs[part] * theirs < best * (theirs + weight)) {
          best = costs[part] * theirs / (theirs + weight);
          to = part;
        }
      }
      if (to == from) continue;
      shift(from, points.row(i), -weight);
      shift(to, points.row(i), weight);
      partition.of[i] = to;
      moved = true;
    }
  }
  return partition;
}

Partition search_means(const Points& points, Partition start, std::size_t trials,
                       std::uint64_t seed) {
  Partition best = refine_means(points, std::move(start));
  double least = within_scatter(points, best);
  Random random(seed);
  Assignment assignment(points);
  for (std::size_t trial = 0; trial < trials && best.count > 1; ++trial) {
    const Points centres = centroids(points, best);
    assignment.clear();
    for (std::size_t part = 0; part < centres.size(); ++part) {
      if (part != trial % centres.size()) assignment.add(centres.row(part));
    }
    assignment.add_distant(random);
    Partition tried = refine_means(points, assignment.partition());
    const double scatter = within_scatter(points, tried);
    if (tried.count == best.count && scatter < least) best = std::move(tried), least = scatter;
  }
  return best;
}

Partition k_means(const Points& points, std::size_t parts, std::size_t trials, std::uint64_t seed) {
  Random random(seed);
  Assignment assignment(points);
  assignment.add(points.row(random.below(points.size())));
  for (std::size_t part = 1; part < parts; ++part) assignment.add_distant(random);
  return search_means(points, assignment.partition(), trials, random.bits());
}

}  // namespace cohortmap::graph
