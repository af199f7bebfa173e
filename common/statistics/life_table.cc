#include "common/statistics/life_table.h"

#include <algorithm>
#include <cmath>

#include "common/statistics/moments.h"

namespace cohortmap {

std::vector<double> never_rising(std::span<const double> values) {
  std::vector<Moments> runs;
  for (const double value : values) {
    Moments run{1, value};
    for (; !runs.empty() && runs.back().mean < run.mean; runs.pop_back()) run.add(runs.back());
    runs.push_back(run);
  }
  std::vector<double> fitted;
  for (const Moments& run : runs) fitted.insert(fitted.end(), std::lround(run.count), run.mean);
  return fitted;
}

// A count that noise has made negative is used as it is, since cutting it off would bias the curve.
std::vector<SurvivalEstimate> survival_of(const LifeTable& table, double noise) {
  std::vector<double> rough;
  double left = 1;
  for (const LifeInterval& interval : table) {
    if (interval.at_risk > 0) left *= std::max(0.0, 1 - interval.events / interval.at_risk);
    rough.push_back(left);
  }
  const std::vector<double> smooth = never_rising(rough);
  std::vector<SurvivalEstimate> estimates;
  double before = 1;
  double greenwood = 0;
  double blur = 0;
  for (std::size_t i = 0; i < table.size(); ++i) {
    const double survival = std::min(smooth[i], 1.0);
    if (survival > 0 && table[i].at_risk > 0) {
      greenwood += (before / survival - 1) / table[i].at_risk;
      blur += std::pow(noise * before / table[i].at_risk, 2);
    }
    const double factor =
        survival > 0 ? std::exp(kNormal95 * std::sqrt(greenwood + blur / survival / survival)) : 1;
    estimates.push_back({survival, {survival / factor, std::min(1.0, survival * factor)}});
    before = survival;
  }
  return estimates;
}

ChiSquared log_rank(std::span<const LifeTable> tables, double noise) {
  const std::size_t size = tables.size();
  std::vector<double> excess(size);
  std::vector<double> covariance(size * size);
  for (std::size_t step = 0;; ++step) {
    std::vector<std::size_t> present;
    double at_risk = 0;
    double events = 0;
    for (std::size_t i = 0; i < size; ++i) {
      if (step >= tables[i].size()) continue;
      present.push_back(i);
      at_risk += tables[i][step].at_risk;
      events += tables[i][step].events;
    }
    if (present.size() < 2) break;
    if (at_risk <= 1) continue;
    const double ties = std::max(0.0, events * (at_risk - events) / (at_risk - 1));
    for (const std::size_t i : present) {
      const double own = tables[i][step].at_risk / at_risk;
      excess[i] += tables[i][step].events - events * own;
      for (const std::size_t j : present) {
        const double other = tables[j][step].at_risk / at_risk;
        const double same = i == j ? 1 : 0;
        const double blur = same - own - other + own * other * static_cast<double>(present.size());
        covariance[i * size + j] += ties * own * (same - other) + noise * noise * blur;
      }
    }
  }
  return quadratic_form(excess, covariance);
}

}  // namespace cohortmap
