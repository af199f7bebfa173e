#include "common/privacy/accounting.h"

#include <algorithm>
#include <cmath>

namespace cohortmap::privacy {
namespace {

// The conversion of Canonne, Kamath and Steinke (2020), solved for epsilon: at every order a > 1,
// rho-zCDP gives epsilon = a * rho + slack(a).
double slack(double order) {
  return std::log1p(-1 / order) - (std::log(kDelta) + std::log(order)) / (order - 1);
}

// Every order gives a true bound, so missing the best one only wastes a little.
template <typename Function>
double least_over_orders(Function function) {
  const auto at = [&](double power) { return function(1 + std::exp(power)); };
  double low = -8;
  double high = 14;
  for (int step = 0; step < 60; ++step) {
    const double third = (high - low) / 3;
    at(low + third) < at(high - third) ? high -= third : low += third;
  }
  return at(low);
}

}  // namespace

Rho rho_of(double epsilon) {
  const double rho = -least_over_orders([&](double a) { return (slack(a) - epsilon) / a; });
  return rho > 0 ? static_cast<Rho>(std::min(rho, kMostEpsilon) * kWholeRho) : 0;
}

double epsilon_of(Rho rho) {
  if (rho == 0) return 0;
  const double spent = static_cast<double>(rho) / kWholeRho;
  return std::max(0.0, least_over_orders([&](double a) { return a * spent + slack(a); }));
}

}  // namespace cohortmap::privacy
