#include "viewer/gateway/curves.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "common/base/text.h"
#include "common/relations/scores.h"
#include "common/rounds/analysis.h"
#include "common/statistics/polynomial.h"

namespace cohortmap::viewer {
namespace {

constexpr std::uint32_t kHighestDegree = 6;
constexpr int kMostSets = 25;
constexpr int kMostPoints = 20'000;
constexpr int kSteps = 96;
constexpr int kShuffles = 20;
// Bins of more patients are scored as a sample of this many.
constexpr double kMostRows = 200'000;

std::vector<double> checked_weights(const v1::WeightedPoints& points) {
  require(points.x_size() <= kMostPoints,
          "A curve can go through " + with_commas(kMostPoints) + " points.");
  std::vector<double> weights(points.weights().begin(), points.weights().end());
  if (weights.empty()) weights.assign(points.x_size(), 1);
  const auto modest = [](double value) { return std::abs(value) < 1e60; };
  require(points.y_size() == points.x_size() && std::ssize(weights) == points.x_size() &&
              std::ranges::all_of(points.x(), modest) && std::ranges::all_of(points.y(), modest) &&
              std::ranges::all_of(weights, [](double one) { return one >= 1 && one < 1e12; }),
          "Each point needs an x and a y under 1e60, and any weight must be a count of 1 or more.");
  return weights;
}

void fit(const v1::WeightedPoints& points, std::uint32_t degree, v1::PolynomialFit& out) {
  const std::vector<double> weights = checked_weights(points);
  const std::optional<Polynomial> curve = fit_polynomial(
      {points.x().data(), weights.size()}, {points.y().data(), weights.size()}, weights, degree);
  if (!curve) return;
  for (int step = 0; step <= kSteps; ++step) {
    out.add_x(std::lerp(curve->low, curve->high, static_cast<double>(step) / kSteps));
    out.add_y(curve->at(out.x(step)));
  }
  out.set_degree(curve->degree());
  out.set_r_squared(curve->r_squared);
  out.set_r(curve->r);
}

void set_scores(const std::vector<double>& scores, v1::CharacteristicCurve& out) {
  out.mutable_scores()->Add(scores.begin(), scores.end());
  out.mutable_shuffled()->Resize(out.scores_size(), 0);
  for (std::size_t at = 1; at < scores.size(); ++at) {
    if (scores[at] - scores[at - 1] <= out.rise()) continue;
    out.set_rise(scores[at] - scores[at - 1]);
    out.set_rise_at(at + 1);
  }
}

void add_shuffle(const std::vector<double>& scores, v1::CharacteristicCurve& out) {
  for (int at = 0; at < out.shuffled_size(); ++at)
    out.set_shuffled(at, out.shuffled(at) + scores[at] / kShuffles);
}

void characterise(const v1::WeightedPoints& points, v1::CharacteristicCurves& out) {
  const std::vector<double> weights = checked_weights(points);
  const double all = std::accumulate(weights.begin(), weights.end(), 0.0);
  std::vector<double> x;
  std::vector<double> y;
  double rows_so_far = 0;
  for (int at = 0; at < points.x_size(); ++at) {
    rows_so_far += weights[at] * std::min(1.0, kMostRows / all);
    x.resize(std::lround(rows_so_far), points.x(at));
    y.resize(x.size(), points.y(at));
  }
  std::vector<std::uint32_t> rows(x.size());
  std::iota(rows.begin(), rows.end(), 0);
  relations::Scorer scorer(rows.size());
  if (!scorer.load(relations::SortedColumn(x), relations::SortedColumn(y), rows)) return;
  const auto each = [&](const auto& take) {
    const relations::Curves curves = scorer.curves();
    take(curves.ratio_xy, *out.mutable_ratio_xy());
    take(curves.ratio_yx, *out.mutable_ratio_yx());
    take(curves.information, *out.mutable_information());
  };
  each(set_scores);
  Random random(0);
  for (int shuffle = 0; shuffle < kShuffles; ++shuffle) {
    scorer.shuffle(random);
    each(add_shuffle);
  }
}

}  // namespace

v1::CurvesResult curves_through(const v1::CurvesRequest& request) {
  require(request.degree() <= kHighestDegree,
          "A polynomial's degree can be at most " + std::to_string(kHighestDegree) + ".");
  require(request.sets_size() <= kMostSets,
          "Give at most " + std::to_string(kMostSets) + " sets of points.");
  v1::CurvesResult result;
  for (const v1::WeightedPoints& points : request.sets()) {
    if (request.degree() > 0) {
      fit(points, request.degree(), *result.add_fits());
    } else {
      characterise(points, *result.add_characteristics());
    }
  }
  return result;
}

}  // namespace cohortmap::viewer
