#include "viewer/demo/synthetic_follow_up.h"

#include <algorithm>
#include <cmath>

namespace cohortmap::viewer {
namespace {

// For each picture, at the age of 65.
constexpr std::array<double, kPictures> kDeathsInAYear{0.025, 0.06, 0.05, 0.14, 0.17, 0.11};
constexpr std::array<double, kPictures> kHazardRatio{1, 1, 1, 0.6, 0.6, 1};

}  // namespace

SyntheticFollowUp draw_follow_up(const SyntheticPatient& patient, Random& random) {
  const auto picture = static_cast<std::size_t>(patient.picture);
  const bool treated = random.uniform() < 0.5;
  const double hazard = kDeathsInAYear.at(picture) / 12 * std::exp(0.035 * (patient.age - 65)) *
                        (treated ? kHazardRatio.at(picture) : 1);
  const double death = -std::log(1 - random.uniform()) / hazard;
  const double censoring = std::min(60.0, 24 + 60 * random.uniform());
  return {treated, std::min(death, censoring), death <= censoring};
}

}  // namespace cohortmap::viewer
