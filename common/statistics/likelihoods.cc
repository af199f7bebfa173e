#include "common/statistics/likelihoods.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace cohortmap {
namespace {

double predictor(std::span<const double> x, std::span<const double> coefficients) {
  const double sum = std::inner_product(x.begin(), x.end(), coefficients.begin(), 0.0);
  return std::clamp(sum, -kLargestPredictor, kLargestPredictor);
}

// To the lower triangle.
void add_products(std::span<const double> x, double weight, std::span<double> matrix) {
  for (std::size_t i = 0; i < x.size(); ++i) {
    for (std::size_t j = 0; j <= i; ++j) matrix[i * x.size() + j] += weight * x[i] * x[j];
  }
}

void mirror(Slope& slope) {
  const std::size_t size = slope.size();
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t j = 0; j < i; ++j)
      slope.information[j * size + i] = slope.information[i * size + j];
  }
}

// Patients, each weighted by their relative hazard.
struct RiskSums {
  explicit RiskSums(std::size_t columns) : first(columns), second(columns * columns) {}

  void add(std::span<const double> x, double hazard) {
    weight += hazard;
    for (std::size_t i = 0; i < x.size(); ++i) first[i] += hazard * x[i];
    add_products(x, hazard, second);
  }

  double weight = 0;
  std::vector<double> first;
  std::vector<double> second;
};

// One event's part, with the share `gone` of the tied events out of the risk set. `trend` is the
// function of time, if the slope has terms for it.
void add_event(std::span<const double> x, const RiskSums& at_risk, const RiskSums& tied,
               double gone, double trend, Slope& slope) {
  const std::size_t columns = x.size();
  const std::size_t size = slope.size();
  const double weight = at_risk.weight - gone * tied.weight;
  const auto mean = [&](std::size_t i) {
    return (at_risk.first[i] - gone * tied.first[i]) / weight;
  };
  slope.log_likelihood -= std::log(weight);
  for (std::size_t i = 0; i < columns; ++i) {
    const double centre = mean(i);
    slope.score[i] += x[i] - centre;
    if (size > columns) slope.score[columns + i] += trend * (x[i] - centre);
    for (std::size_t j = 0; j <= i; ++j) {
      const std::size_t at = i * columns + j;
      const double spread =
          (at_risk.second[at] - gone * tied.second[at]) / weight - centre * mean(j);
      slope.information[i * size + j] += spread;
      if (size == columns) continue;
      slope.information[(columns + i) * size + j] += trend * spread;
      if (j < i) slope.information[(columns + j) * size + i] += trend * spread;
      slope.information[(columns + i) * size + columns + j] += trend * trend * spread;
    }
  }
}

}  // namespace

Slope logistic_slope(std::span<const double> rows, std::span<const double> coefficients) {
  const std::size_t size = coefficients.size();
  Slope slope(size);
  std::vector<double> x(size, 1);
  for (; rows.size() >= size; rows = rows.subspan(size)) {
    std::ranges::copy(rows.first(size - 1), x.begin() + 1);
    const double sign = rows[size - 1] > 0.5 ? 1 : -1;
    const double odds_against = std::exp(-sign * predictor(x, coefficients));
    const double surprise = odds_against / (1 + odds_against);
    slope.log_likelihood -= std::log1p(odds_against);
    for (std::size_t i = 0; i < size; ++i) slope.score[i] += sign * surprise * x[i];
    add_products(x, surprise / (1 + odds_against), slope.information);
    ++slope.rows;
  }
  mirror(slope);
  return slope;
}

Slope cox_slope(std::span<const double> rows, std::span<const double> coefficients,
                double time_scale) {
  const std::size_t columns = coefficients.size();
  std::vector<const double*> latest_first;
  for (; rows.size() >= columns + 2; rows = rows.subspan(columns + 2)) {
    if (rows[columns] >= 0) latest_first.push_back(rows.data());
  }
  std::ranges::stable_sort(latest_first, std::greater(), [&](auto* row) { return row[columns]; });

  Slope slope(time_scale > 0 ? 2 * columns : columns);
  slope.rows = static_cast<double>(latest_first.size());
  RiskSums at_risk(columns);
  for (auto next = latest_first.begin(); next != latest_first.end();) {
    const double time = (*next)[columns];
    std::vector<std::span<const double>> events;
    for (; next != latest_first.end() && (*next)[columns] == time; ++next) {
      const std::span<const double> x(*next, columns);
      at_risk.add(x, std::exp(predictor(x, coefficients)));
      if ((*next)[columns + 1] > 0.5) events.push_back(x);
    }
    if (events.empty()) continue;
    RiskSums tied(columns);
    for (const std::span<const double> x : events) {
      slope.log_likelihood += predictor(x, coefficients);
      tied.add(x, std::exp(predictor(x, coefficients)));
    }
    // About 0 on average and about 1 in size, which changes no test but keeps the noise small.
    const double trend = time_scale > 0 ? 4 * (time / (time + time_scale) - 0.4) : 0;
    for (std::size_t i = 0; i < events.size(); ++i) {
      add_event(events[i], at_risk, tied,
                static_cast<double>(i) / static_cast<double>(events.size()), trend, slope);
    }
  }
  mirror(slope);
  return slope;
}

void pack_slope(const Slope& slope, double information_unit, std::span<double> packed) {
  packed[0] = slope.log_likelihood;
  auto next = std::ranges::copy(slope.score, packed.begin() + 1).out;
  for (std::size_t i = 0; i < slope.size(); ++i) {
    for (std::size_t j = 0; j <= i; ++j)
      *next++ = information_unit * slope.information[i * slope.size() + j];
  }
}

Slope unpack_slope(std::span<const double> packed, std::size_t terms, double information_unit) {
  Slope slope(terms);
  slope.log_likelihood = packed[0];
  std::ranges::copy(packed.subspan(1, terms), slope.score.begin());
  for (std::size_t i = 0, at = 1 + terms; i < terms; ++i) {
    for (std::size_t j = 0; j <= i; ++j)
      slope.information[i * terms + j] = packed[at++] / information_unit;
  }
  mirror(slope);
  return slope;
}

}  // namespace cohortmap
