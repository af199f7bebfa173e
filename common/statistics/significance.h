// P values and intervals from the normal and chi-squared distributions.
#pragma once

#include <span>

namespace cohortmap {

// A 95% interval reaches this many standard errors to each side.
inline constexpr double kNormal95 = 1.959963984540054;

// Two-sided.
double normal_p(double z);

struct ChiSquared {
  double value = 0;
  std::size_t freedom = 0;

  // 1 without any degree of freedom.
  [[nodiscard]] double p() const;
};

// x' V⁻ x for a covariance matrix given row by row. The degrees of freedom are its rank.
ChiSquared quadratic_form(std::span<const double> x, std::span<const double> covariance);

// Cochran's Q: whether independent estimates are of one value.
ChiSquared heterogeneity(std::span<const double> estimates, std::span<const double> errors);

struct Interval {
  double low = 0;
  double high = 0;
};

// Wilson's 95% interval. `noise` is the SD of the noise on the count of those who have the trait.
Interval share_interval(double share, double count, double noise);

}  // namespace cohortmap
