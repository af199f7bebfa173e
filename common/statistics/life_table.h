// Survival and the log-rank test, from counts in intervals of time that may carry noise.
#pragma once

#include <span>
#include <vector>

#include "common/statistics/significance.h"

namespace cohortmap {

struct LifeInterval {
  double entering = 0;
  double events = 0;
  // A patient who is censored in it is at risk only for the share of it that they were followed.
  double at_risk = 0;
};

using LifeTable = std::vector<LifeInterval>;

struct SurvivalEstimate {
  double survival = 1;
  Interval interval{1, 1};
};

// At the end of each interval. The variance is Greenwood's, plus that of noise with this SD on each
// count of events, and the interval is on the log scale. Noise does not make the curve rise.
std::vector<SurvivalEstimate> survival_of(const LifeTable& table, double noise);

// The tables share their intervals, and one that is shorter has nobody at risk in the rest.
ChiSquared log_rank(std::span<const LifeTable> tables, double noise);

// The nearest values that never rise.
std::vector<double> never_rising(std::span<const double> values);

}  // namespace cohortmap
