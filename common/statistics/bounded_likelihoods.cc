#include "common/statistics/bounded_likelihoods.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "common/statistics/likelihoods.h"

// The argument for the bounds. Let l be a patient's length, c their cap, which is 1 for an outcome,
// and w = min(1, R / l, s R^2 / l^2) / c for the reach R. A residual is at most c in size, so the
// score is at most w c l <= R. A variance is at most v c, where v is 1/4 for an outcome and 1 for a
// cumulative hazard. So the information is at most v c w l^2 <= v s R^2, and the score's variance
// v c w^2 l^2 <= v R^2. The periods' residuals have squares that add up to at most 2 c^2, which
// base() allows for.

namespace cohortmap {
namespace {

double stretch_of(const BoundedModel& model) { return model.periods.empty() ? 2 : 1.25; }
double most_variance(const BoundedModel& model) { return model.periods.empty() ? 0.25 : 1; }

double bounded(double predictor) {
  return std::clamp(predictor, -kLargestPredictor, kLargestPredictor);
}

// Where a patient's cumulative hazard stops. Stopping early would leave only their first days, and
// hazards are seldom proportional, so the cap is higher for those who are expected to pass it.
double cap_of(const BoundedModel& model, std::span<const double> coefficients, double predictor) {
  double expected = 0;
  for (std::size_t k = 1; k < model.periods.size(); ++k) {
    expected += std::exp(bounded(model.constant() * coefficients[k - 1] + predictor)) *
                (model.periods[k] - model.periods[k - 1]);
  }
  return std::clamp(1.2 * expected, 1.0, 3.0);
}

}  // namespace

double BoundedModel::longest_variance() const { return most_variance(*this) * reach * reach; }
double BoundedModel::longest_information() const { return stretch_of(*this) * longest_variance(); }

void BoundedModel::write(std::span<const double> row, std::span<const double> coefficients,
                         std::span<double> terms) const {
  std::ranges::fill(terms, 0);
  const std::size_t first = intercepts();
  const std::size_t size = coefficients.size();
  const std::span<const double> x = row.first(size - first);
  const double ratio = reach / std::sqrt(std::inner_product(x.begin(), x.end(), x.begin(), base()));
  const double predictor =
      std::inner_product(x.begin(), x.end(), coefficients.subspan(first).begin(), 0.0);
  const double cap = cap_of(*this, coefficients, predictor);
  const double weight = std::min({1.0, ratio, stretch_of(*this) * ratio * ratio}) / cap;
  if (!(weight > 0)) return;
  const double event = row.back() > 0.5 ? 1 : 0;
  const std::span<double> information = terms.subspan(size, triangle(size));
  double residuals = 0;
  double variances = 0;
  const auto add = [&](std::size_t intercept, double residual, double variance) {
    residuals += residual;
    variances += variance;
    terms[intercept] = weight * residual * constant();
    information[triangle(intercept) + intercept] = weight * variance * constant() * constant();
    for (std::size_t i = 0; i < x.size(); ++i)
      information[triangle(first + i) + intercept] = weight * variance * constant() * x[i];
  };
  if (periods.empty()) {
    const double chance = 1 / (1 + std::exp(-bounded(coefficients[0] + predictor)));
    add(0, event - chance, chance * (1 - chance));
  }
  for (std::size_t k = 0; k < periods.size() && row[x.size()] >= periods[k]; ++k) {
    const double time = row[x.size()];
    const double end = k + 1 < periods.size() ? periods[k + 1] : HUGE_VAL;
    const double expected = std::exp(bounded(constant() * coefficients[k] + predictor)) *
                            (std::min(time, end) - periods[k]);
    const double room = cap - variances;
    const bool stopped = expected > room;
    add(k, (time < end && !stopped ? event : 0) - std::min(expected, room),
        std::min(expected, room));
    if (stopped) break;
  }
  for (std::size_t i = 0; i < x.size(); ++i) {
    terms[first + i] = weight * residuals * x[i];
    for (std::size_t j = 0; j <= i; ++j)
      information[triangle(first + i) + first + j] = weight * variances * x[i] * x[j];
  }
  std::ranges::transform(information, terms.last(triangle(size)).begin(),
                         [&](double entry) { return weight * entry; });
}

}  // namespace cohortmap
