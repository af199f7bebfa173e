// A count, a mean and a spread that combine exactly.
#pragma once

#include <cmath>
#include <span>

namespace cohortmap {

// Carried about the mean, since raw sums of squares cancel for large values with a small spread.
struct Moments {
  double count = 0;
  double mean = 0;
  double scatter = 0;  // The sum of squared deviations from the mean.

  // Leaves out NaN. Equal values give exactly that mean and no scatter.
  static Moments of(std::span<const double> values) {
    Moments all;
    double offsets = 0;
    for (const double value : values) {
      if (std::isnan(value)) continue;
      if (all.count++ == 0) all.mean = value;
      offsets += value - all.mean;
    }
    if (all.count > 0) all.mean += offsets / all.count;
    for (const double value : values) {
      if (!std::isnan(value)) all.scatter += (value - all.mean) * (value - all.mean);
    }
    return all;
  }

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
