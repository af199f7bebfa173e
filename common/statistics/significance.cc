#include "common/statistics/significance.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

namespace cohortmap {

double normal_p(double z) { return std::erfc(std::abs(z) / std::numbers::sqrt2); }

// For whole degrees of freedom the tail is a finite sum, with a term for every two of them.
double ChiSquared::p() const {
  if (freedom == 0 || !(value > 0)) return 1;
  const bool odd = freedom % 2 == 1;
  double tail = odd ? normal_p(std::sqrt(value)) : 0;
  for (std::size_t twice = odd ? 1 : 0; twice < freedom; twice += 2) {
    const double power = static_cast<double>(twice) / 2;
    int sign = 0;
    tail += std::exp(power * std::log(value / 2) - value / 2 - lgamma_r(power + 1, &sign));
  }
  return std::min(tail, 1.0);
}

ChiSquared quadratic_form(std::span<const double> x, std::span<const double> covariance) {
  const std::size_t size = x.size();
  std::vector<double> rest(x.begin(), x.end());
  std::vector<double> matrix(covariance.begin(), covariance.end());
  ChiSquared form;
  for (std::size_t i = 0; i < size; ++i) {
    const double pivot = matrix[i * size + i];
    if (!(pivot > 1e-9 * std::abs(covariance[i * size + i]))) continue;
    form.value += rest[i] * rest[i] / pivot;
    ++form.freedom;
    for (std::size_t j = i + 1; j < size; ++j) {
      const double share = matrix[j * size + i] / pivot;
      rest[j] -= share * rest[i];
      for (std::size_t k = i + 1; k < size; ++k)
        matrix[j * size + k] -= share * matrix[i * size + k];
    }
  }
  return form;
}

ChiSquared heterogeneity(std::span<const double> estimates, std::span<const double> errors) {
  if (estimates.size() < 2) return {};
  double weights = 0;
  double sum = 0;
  for (std::size_t i = 0; i < estimates.size(); ++i) {
    weights += 1 / (errors[i] * errors[i]);
    sum += estimates[i] / (errors[i] * errors[i]);
  }
  ChiSquared q{0, estimates.size() - 1};
  for (std::size_t i = 0; i < estimates.size(); ++i)
    q.value += std::pow((estimates[i] - sum / weights) / errors[i], 2);
  return q;
}

Interval share_interval(double share, double count, double noise) {
  const double pull = kNormal95 * kNormal95 / count;
  const double centre = (share + pull / 2) / (1 + pull);
  const double variance = std::max(0.0, share * (1 - share)) / count + pull / count / 4;
  const double margin = kNormal95 * std::hypot(std::sqrt(variance) / (1 + pull), noise / count);
  return {std::max(0.0, centre - margin), std::min(1.0, centre + margin)};
}

}  // namespace cohortmap
