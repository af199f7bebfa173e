#include "common/graph/outlier_factor.h"

#include <algorithm>

#include "common/graph/neighbours.h"

namespace cohortmap::graph {

std::vector<double> outlier_factors(const Points& points, const GraphSettings& settings) {
  const Partition same = identical_points(points);
  std::vector<double> factors(points.size(), 1);
  if (same.count < 2) return factors;
  const Points places = centroids(points, same);
  const LeafIndex index(places, settings.metric);
  const Neighbours near = settings.exact ? exact_neighbours(index, settings.k)
                                         : approximate_neighbours(index, settings.k);

  // Over a place's neighbours and the other points at that place, of value(position, distance).
  const auto mean_around = [&](std::uint32_t at, const auto& value) {
    double weights = places.weights[index.order()[at]] - 1.0;
    double sum = weights * value(at, 0.0);
    for (const Neighbour& other : near.of(at)) {
      const double weight = places.weights[index.order()[other.point()]];
      sum += weight * value(other.point(), index.distance(other.cost()));
      weights += weight;
    }
    return sum / weights;
  };
  const auto reach = [&](std::uint32_t other, double distance) {
    return std::max<double>(distance, index.distance(near.of(other).back().cost()));
  };
  std::vector<double> density(index.size());
  // By the cosine, different points can be no distance apart.
  for (std::uint32_t at = 0; at < index.size(); ++at)
    density[at] = 1 / (mean_around(at, reach) + 1e-10);
  std::vector<double> of_place(index.size());
  for (std::uint32_t at = 0; at < index.size(); ++at) {
    of_place[index.order()[at]] =
        mean_around(at, [&](std::uint32_t other, double) { return density[other]; }) / density[at];
  }
  for (std::size_t i = 0; i < factors.size(); ++i) factors[i] = of_place[same.of[i]];
  return factors;
}

}  // namespace cohortmap::graph
