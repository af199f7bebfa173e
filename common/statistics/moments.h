// A count, a mean and a spread that combine exactly.
#pragma once

#include <cmath>

namespace cohortmap {

// Carried about the mean, since raw sums of squares cancel for large values with a small spread.
struct Moments {
  double count = 0;
  double mean = 0;
  double scatter = 0;  // The sum of squared deviations from the mean.

  void add(double value) { add(Moments{1, value, 0}); }

  void add(const Moments& other) {
    if (other.count == 0) return;
    const double share = other.count / (count + other.count);
    const double step = other.mean - mean;
    scatter += other.scatter + step * step * count * share;
    mean += step * share;
    count += other.count;
  }

  // The sample SD; 0 for fewer than two values.
  [[nodiscard]] double sd() const { return count > 1 ? std::sqrt(scatter / (count - 1)) : 0; }

  // False also where the only spread is that of rounding.
  [[nodiscard]] bool varies() const { return sd() > std::abs(mean) * 1e-14; }
};

}  // namespace cohortmap
