#include "common/graph/sketch.h"

#include <algorithm>
#include <cmath>

namespace cohortmap::graph {

// The steps span all but the outer hundredths of the widest dimension.
ByteScale::ByteScale(const Points& points) : origins_(points.dimensions) {
  std::vector<float> sample(std::min<std::size_t>(points.size(), 1000));
  float widest = 1e-6F;
  for (std::size_t d = 0; d < points.dimensions && !sample.empty(); ++d) {
    for (std::size_t i = 0; i < sample.size(); ++i)
      sample[i] = points.row(i * points.size() / sample.size())[d];
    const auto at_rank = [&](std::size_t rank) {
      std::nth_element(sample.begin(), sample.begin() + rank, sample.end());
      return sample[rank];
    };
    const float low = at_rank(sample.size() / 100);
    const float high = at_rank(sample.size() - 1 - sample.size() / 100);
    origins_[d] = (low + high) / 2;
    widest = std::max(widest, high - low);
  }
  steps_in_unit_ = 255 / widest;
  for (float& origin : origins_) origin -= widest / 2;
}

float ByteScale::write(const float* point, std::uint8_t* lane) const {
  double moved = 0;
  for (std::size_t d = 0; d < origins_.size(); ++d) {
    const double steps = std::clamp((double{point[d]} - origins_[d]) * steps_in_unit_, 0.0, 255.0);
    // NOLINTNEXTLINE(bugprone-incorrect-roundings): it is not negative, and any error is counted.
    const auto byte = static_cast<std::uint8_t>(steps + 0.5);
    lane[d / kWord * kTile * kWord + d % kWord] = byte;
    moved += std::abs(steps - byte);
  }
  return static_cast<float>(moved / steps_in_unit_);
}

}  // namespace cohortmap::graph
