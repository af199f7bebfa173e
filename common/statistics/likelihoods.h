// The likelihoods of logistic regression and of Cox's model, with their derivatives.
#pragma once

#include <span>
#include <vector>

#include "common/statistics/newton.h"

namespace cohortmap {

// Whoever chooses the coefficients, the linear predictor stays within this.
inline constexpr double kLargestPredictor = 30;

// A patient adds at most a quarter to the logistic information, so it is sent multiplied by this.
inline constexpr double kLogisticInformationUnit = 4;

// `rows` holds each patient's columns and then the event, which is 0 or 1. The first coefficient is
// the intercept.
Slope logistic_slope(std::span<const double> rows, std::span<const double> coefficients);

// `rows` holds each patient's columns, the time and the event. Ties are as in Efron (1977), and a
// negative time is left out. With a `time_scale` above 0, the slope has as many terms again: each
// column times a rising function of time, whose coefficient is 0.
Slope cox_slope(std::span<const double> rows, std::span<const double> coefficients,
                double time_scale = 0);

// A slope as a tally's terms: the log likelihood, the score and the information's lower triangle.
constexpr std::size_t packed_size(std::size_t terms) { return 1 + terms + terms * (terms + 1) / 2; }
void pack_slope(const Slope& slope, double information_unit, std::span<double> packed);
Slope unpack_slope(std::span<const double> packed, std::size_t terms, double information_unit);

}  // namespace cohortmap
