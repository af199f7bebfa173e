#include "common/statistics/shares.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "common/statistics/significance.h"

namespace cohortmap {
namespace {

// Past this variance the exact sum needs millions of terms, and the normal curve agrees with it.
constexpr double kLargestExactVariance = 1e8;

// Sums the hypergeometric terms outwards from the mode, each from its neighbour and relative to
// the mode's, so no factorial is needed.
double fisher(Share first, Share second) {
  const double hits = first.part + second.part;
  const double all = first.all + second.all;
  const double expected = hits * first.all / all;
  const double variance = expected * (1 - hits / all) * second.all / all;
  if (variance > kLargestExactVariance)
    return std::erfc(std::abs(first.part - expected) / std::sqrt(2 * variance));
  const double least = std::max(0.0, hits - second.all);
  const double most = std::min(hits, first.all);
  const double mode = std::clamp(std::floor((hits + 1) * (first.all + 1) / (all + 2)), least, most);
  const auto rise = [&](double k) {
    return (hits - k) * (first.all - k) / ((k + 1) * (second.all - hits + k + 1));
  };
  const auto walk = [&](double end, double negligible, const auto& visit) {
    const double step = end > mode ? 1 : -1;
    double term = 1;
    for (double k = mode; k != end && term > negligible;) {
      term *= step > 0 ? rise(k) : 1 / rise(k - 1);
      k += step;
      visit(term);
    }
  };
  constexpr double kTiny = 1e-290;
  double observed = 1;
  walk(first.part, kTiny, [&](double term) { observed = term; });
  if (observed <= kTiny) return 0;
  double sum = 0;
  double tails = 0;
  const auto add = [&](double term) {
    sum += term;
    if (term <= observed * (1 + 1e-7)) tails += term;
  };
  add(1);
  for (const double end : {least, most}) walk(end, observed * 1e-16, add);
  return tails / sum;
}

}  // namespace

ShareContrast contrast(Share first, Share second, double noise) {
  const bool empty_cell =
      std::min({first.part, second.part, first.all - first.part, second.all - second.part}) == 0;
  const double extra = empty_cell ? 0.5 : 0;
  const double a = first.part + extra;
  const double b = first.all - first.part + extra;
  const double c = second.part + extra;
  const double d = second.all - second.part + extra;
  const double odds = a * d / (b * c);
  double variance = 0;
  for (const double count : {a, b, c, d}) variance += 1 / count + std::pow(noise / count, 2);
  const double margin = std::exp(kNormal95 * std::sqrt(variance));
  const auto angle = [](Share share) { return 2 * std::asin(std::sqrt(share.part / share.all)); };
  return {angle(first) - angle(second), odds, odds / margin, odds * margin,
          noise > 0 ? normal_p(std::log(odds) / std::sqrt(variance)) : fisher(first, second)};
}

std::vector<double> adjust_for_discoveries(std::span<const double> p) {
  std::vector<std::size_t> order(p.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](auto a, auto b) { return p[a] < p[b]; });
  std::vector<double> q(p.size());
  double lowest = 1;
  for (std::size_t rank = p.size(); rank > 0; --rank) {
    const std::size_t test = order[rank - 1];
    q[test] = lowest = std::min(lowest, p[test] * static_cast<double>(p.size()) / rank);
  }
  return q;
}

}  // namespace cohortmap
