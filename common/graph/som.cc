#include "common/graph/som.h"

#include <algorithm>
#include <cmath>

#include "common/statistics/linear.h"

namespace cohortmap::graph {
namespace {

constexpr int kRounds = 40;
constexpr double kLastRadius = 0.5;

// Evenly by weight along each principal direction, so that no outlier squeezes the rest.
std::vector<std::uint32_t> first_units(const Points& points, std::size_t side) {
  const auto plane = principal_plane(points);
  double total = 0;
  for (const std::uint32_t weight : points.weights) total += weight;
  std::vector<std::uint32_t> units(points.size());
  for (std::size_t i = 0; i < points.size(); ++i) {
    for (const std::size_t axis : {1, 0}) {
      double before = 0;
      for (std::size_t j = 0; j < points.size(); ++j)
        before += plane[j][axis] < plane[i][axis] ? points.weights[j] : 0;
      units[i] = units[i] * side + static_cast<std::uint32_t>(before / total * side);
    }
  }
  return units;
}

// The mean of all points, each weighted by how near on the map its unit is to this one.
std::vector<double> prototype(const Points& points, std::span<const std::uint32_t> units, int unit,
                              int side, double radius) {
  std::vector<double> sum(points.dimensions);
  double total = 0;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const int across = static_cast<int>(units[i]) % side - unit % side;
    const int down = static_cast<int>(units[i]) / side - unit / side;
    const double weight =
        points.weights[i] * std::exp(-(across * across + down * down) / (2 * radius * radius));
    for (std::size_t d = 0; d < sum.size(); ++d) sum[d] += weight * points.row(i)[d];
    total += weight;
  }
  for (double& value : sum) value = total > 0 ? value / total : HUGE_VAL;
  return sum;
}

}  // namespace

std::vector<std::array<double, 2>> principal_plane(const Points& points) {
  JointMoments all(points.dimensions);
  JointMoments one(points.dimensions);
  for (std::size_t i = 0; i < points.size(); ++i) {
    one.count = points.weights[i];
    one.mean.assign(points.row(i), points.row(i) + points.dimensions);
    all.add(one);
  }
  const std::vector<PrincipalAxis> axes = principal_axes(all.scatter, all.size());
  std::vector<std::array<double, 2>> places(points.size());
  for (std::size_t i = 0; i < points.size(); ++i) {
    for (std::size_t axis = 0; axis < std::min<std::size_t>(2, axes.size()); ++axis) {
      for (std::size_t d = 0; d < all.size(); ++d)
        places[i][axis] += (points.row(i)[d] - all.mean[d]) * axes[axis].direction[d];
    }
  }
  return places;
}

std::vector<std::uint32_t> organise_map(const Points& points, std::size_t side) {
  std::vector<std::uint32_t> units = first_units(points, side);
  const double first_radius = side / 2.0;
  for (int round = 0; round < kRounds; ++round) {
    const double radius =
        first_radius * std::pow(kLastRadius / first_radius, std::min(1.0, round / (0.8 * kRounds)));
    std::vector<std::uint32_t> next(points.size());
    std::vector<double> nearest(points.size(), HUGE_VAL);
    for (std::uint32_t unit = 0; unit < side * side; ++unit) {
      const std::vector<double> centre = prototype(points, units, unit, side, radius);
      for (std::size_t i = 0; i < points.size(); ++i) {
        const double distance = squared_distance(points.row(i), centre.data(), centre.size());
        if (distance >= nearest[i]) continue;
        nearest[i] = distance;
        next[i] = unit;
      }
    }
    units = std::move(next);
  }
  return units;
}

}  // namespace cohortmap::graph
