// Synthetic points in known groups.
#pragma once

#include "common/graph/points.h"
#include "common/statistics/random.h"

namespace cohortmap::graph {

struct Planted {
  Points points;
  std::vector<std::uint32_t> group;
};

// Unit Gaussians around centres that have an SD of `apart`.
inline Planted planted(std::size_t count, std::size_t dimensions, std::size_t groups,
                       double apart = 1.6, std::uint64_t seed = 1) {
  Random random(seed);
  std::vector<double> centres(groups * dimensions);
  for (double& value : centres) value = apart * random.normal();
  Planted made{{dimensions, {}, std::vector<std::uint32_t>(count, 1)}};
  for (std::size_t i = 0; i < count; ++i) {
    made.group.push_back(random.below(groups));
    for (std::size_t d = 0; d < dimensions; ++d) {
      made.points.values.push_back(
          static_cast<float>(centres[made.group[i] * dimensions + d] + random.normal()));
    }
  }
  return made;
}

}  // namespace cohortmap::graph
