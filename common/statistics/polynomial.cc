#include "common/statistics/polynomial.h"

#include <algorithm>
#include <cmath>

#include "common/statistics/linear.h"

namespace cohortmap {
namespace {

double chebyshev(const Polynomial& range, std::size_t degree, double x) {
  const double scaled = 2 * (x - range.low) / (range.high - range.low) - 1;
  return std::cos(static_cast<double>(degree) * std::acos(std::clamp(scaled, -1.0, 1.0)));
}

}  // namespace

double Polynomial::at(double x) const {
  double sum = 0;
  for (std::size_t i = 0; i < coefficients.size(); ++i)
    sum += coefficients[i] * chebyshev(*this, i, x);
  return sum;
}

std::optional<Polynomial> fit_polynomial(std::span<const double> x, std::span<const double> y,
                                         std::span<const double> weights, std::size_t degree) {
  if (x.size() < 3) return std::nullopt;
  Polynomial fitted{std::ranges::min(x), std::ranges::max(x)};
  if (fitted.low == fitted.high) return std::nullopt;
  degree = std::min(degree, x.size() - 2);
  JointMoments moments(degree + 1);
  JointMoments point(degree + 1);
  for (std::size_t row = 0; row < x.size(); ++row) {
    point.count = weights[row];
    for (std::size_t i = 0; i < degree; ++i) point.mean[i] = chebyshev(fitted, i + 1, x[row]);
    point.mean[degree] = y[row];
    moments.add(point);
  }
  if (!moments.varies(degree)) return std::nullopt;
  // It leaves out the terms that x has too few values for.
  const LinearFit fit = fit_least_squares(moments);
  if (fit.columns.empty()) return std::nullopt;
  fitted.coefficients.resize(fit.columns.back() + 2);
  fitted.coefficients[0] = fit.intercept.value;
  for (std::size_t i = 0; i < fit.columns.size(); ++i)
    fitted.coefficients[fit.columns[i] + 1] = fit.slopes[i].value;
  fitted.r_squared = fit.r_squared;
  fitted.r = moments.at(0, degree) / std::sqrt(moments.at(0, 0) * moments.at(degree, degree));
  return fitted;
}

}  // namespace cohortmap
