#include "viewer/demo/synthetic_histories.h"

#include <algorithm>

#include "common/base/clock.h"
#include "common/base/text_table.h"
#include "common/statistics/random.h"

namespace cohortmap::viewer {
namespace {

constexpr int kLastDay = 20'088;  // 2024-12-31.
// Percentage points a year, by clinical picture.
constexpr std::array<double, kPictures> kDrift{-0.12, 0.1, 0.33, 0.15, 0.12, -0.2};

}  // namespace

std::string histories_csv(std::span<const SyntheticPatient> patients, std::uint64_t seed) {
  Random random(seed);
  std::string csv = "patient,date,hba1c\n";
  for (std::size_t i = 0; i < patients.size(); ++i) {
    const double drift = kDrift.at(static_cast<std::size_t>(patients[i].picture));
    int day = kLastDay - static_cast<int>(random.below(365));
    const int first = day - 1100 - static_cast<int>(random.below(4000));
    for (double level = patients[i].hba1c; day >= first;) {
      csv += std::to_string(i + 1) + "," + date_text(day) + "," + number_text(level, 10) + "\n";
      const int gap = 90 + static_cast<int>(random.below(random.uniform() < 0.15 ? 700 : 180));
      level = std::clamp(level - drift * gap / 365 + 0.22 * random.normal(), 4.6, 14.0);
      day -= gap;
    }
  }
  return csv;
}

}  // namespace cohortmap::viewer
