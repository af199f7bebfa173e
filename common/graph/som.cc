#include "common/graph/som.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "common/base/allowance.h"
#include "common/base/parallel.h"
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
  std::vector<std::uint32_t> order(points.size());
  std::iota(order.begin(), order.end(), 0);
  for (const std::size_t axis : {1, 0}) {
    throw_if_cancelled();
    std::ranges::sort(order, {}, [&](std::uint32_t i) { return plane[i][axis]; });
    double passed = 0;
    double before = 0;
    double last = -HUGE_VAL;
    for (const std::uint32_t i : order) {
      if (std::exchange(last, plane[i][axis]) < plane[i][axis]) before = passed;
      passed += points.weights[i];
      units[i] = units[i] * side + static_cast<std::uint32_t>(before / total * side);
    }
  }
  return units;
}

// For each unit in turn, the mean of all points, each weighted by how near on the map its own
// unit is.
std::vector<double> prototypes(const Points& points, std::span<const std::uint32_t> units, int side,
                               double radius) {
  const std::size_t dimensions = points.dimensions;
  const int count = side * side;
  std::vector<double> sums(count * dimensions);
  std::vector<double> weights(count);
  for (std::size_t i = 0; i < points.size(); ++i) {
    const double weight = points.weights[i];
    weights[units[i]] += weight;
    for (std::size_t d = 0; d < dimensions; ++d)
      sums[units[i] * dimensions + d] += weight * points.row(i)[d];
  }
  std::vector<double> centres(sums.size());
  for (int unit = 0; unit < count; ++unit) {
    throw_if_cancelled();
    const std::span centre(&centres[unit * dimensions], dimensions);
    double total = 0;
    for (int other = 0; other < count; ++other) {
      const int across = other % side - unit % side;
      const int down = other / side - unit / side;
      const double nearness = std::exp(-(across * across + down * down) / (2 * radius * radius));
      for (std::size_t d = 0; d < dimensions; ++d)
        centre[d] += nearness * sums[other * dimensions + d];
      total += nearness * weights[other];
    }
    for (double& value : centre) value = total > 0 ? value / total : HUGE_VAL;
  }
  return centres;
}

std::uint32_t nearest_unit(const float* point, std::span<const double> centres,
                           std::size_t dimensions) {
  std::uint32_t nearest = 0;
  double least = HUGE_VAL;
  for (std::uint32_t unit = 0; unit * dimensions < centres.size(); ++unit) {
    const double distance = squared_distance(point, &centres[unit * dimensions], dimensions);
    if (distance < least) least = distance, nearest = unit;
  }
  return nearest;
}

}  // namespace

std::vector<std::array<double, 2>> principal_plane(const Points& points) {
  JointMoments all(points.dimensions);
  JointMoments one(points.dimensions);
  for (std::size_t i = 0; i < points.size(); ++i) {
    throw_if_cancelled();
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
    const std::vector<double> centres = prototypes(points, units, static_cast<int>(side), radius);
    parallel_for(points.size(), 2048, [&](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i)
        units[i] = nearest_unit(points.row(i), centres, points.dimensions);
    });
  }
  return units;
}

}  // namespace cohortmap::graph
