// Points rounded to bytes. The L1 distance of two such is quick to find, and rules out most pairs
// without ever ruling out one that is within a limit.
#pragma once

#include <cstdint>
#include <vector>

#include "common/graph/kernels.h"
#include "common/graph/points.h"

namespace cohortmap::graph {

// One step for all dimensions, and an origin for each. Values beyond the 256 steps count as the
// first or last, which can only make two points seem nearer.
class ByteScale {
 public:
  explicit ByteScale(const Points& points);

  [[nodiscard]] std::size_t words() const { return (origins_.size() + kWord - 1) / kWord; }

  // Writes the point into its lane of a run of Sketches. Returns how far rounding moved it.
  float write(const float* point, std::uint8_t* lane) const;

  // No two points within `cost` have sketches further apart, if rounding moved them by `blur`
  // together. Negative where that would rule out too few to be worth asking.
  [[nodiscard]] std::int32_t limit(float cost, float blur) const {
    const float steps = (cost + blur) * steps_in_unit_ * 1.0001F + 1;
    return cost > 2 * blur && steps > 16 && steps < 1e6F ? static_cast<std::int32_t>(steps) : -1;
  }

 private:
  std::vector<float> origins_;
  float steps_in_unit_;
};

}  // namespace cohortmap::graph
