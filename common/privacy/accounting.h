// What a question costs. Costs are kept in zero-concentrated differential privacy (zCDP), where
// they add up, and are stated as an epsilon at one fixed delta.
//
// A Gaussian sum with sensitivity L and SD s costs rho = L^2 / (2 s^2) (Bun and Steinke 2016).
// Costs may be chosen after seeing earlier answers, as long as their sum never passes a limit that
// was fixed beforehand (Feldman and Zrnic 2021).
#pragma once

#include <cstdint>

namespace cohortmap::privacy {

// In billionths, so that no rounding enters a budget.
using Rho = std::uint64_t;
inline constexpr Rho kWholeRho = 1'000'000'000;

inline constexpr double kDelta = 1e-6;
inline constexpr double kLeastEpsilon = 0.01;
inline constexpr double kMostEpsilon = 1000;

inline bool is_epsilon(double epsilon) {
  return epsilon >= kLeastEpsilon && epsilon <= kMostEpsilon;
}

// The most that may be spent within this epsilon, rounded down.
Rho rho_of(double epsilon);

// The epsilon that holds after spending so much.
double epsilon_of(Rho rho);

}  // namespace cohortmap::privacy
