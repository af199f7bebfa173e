#include "agent/tallies/own_terms.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "cohortmap/v1/compare.pb.h"
#include "cohortmap/v1/outcomes.pb.h"
#include "cohortmap/v1/stability.pb.h"
#include "common/statistics/bounded_likelihoods.h"
#include "common/statistics/likelihoods.h"
#include "common/statistics/random.h"
#include "common/wire/messages.h"

namespace cohortmap::agent {
namespace {

constexpr std::size_t kMostCoefficients = 128;
constexpr std::size_t kMostThresholds = 128;

void expect_fit(bool fits) {
  if (!fits)
    throw Error::shared(ErrorKind::kInput, "A round is malformed: its terms do not fit its tally.");
}

auto ones(std::size_t terms) {
  return [terms](std::span<const double>) { return std::vector(terms, 1.0); };
}

Slope slope_at(const v1::LikelihoodTerms& asked, const CellRows& rows, std::span<const double> at) {
  return asked.cox() ? cox_slope(rows.features, at, asked.time_scale())
                     : logistic_slope(rows.features, at);
}

// A fit that fails gives no information, and so no estimate.
Slope slope_to_own_fit(const v1::LikelihoodTerms& asked, const CellRows& rows,
                       std::span<const double> from) {
  Newton newton({from.begin(), from.end()});
  while (!newton.done()) newton.hear(slope_at(asked, rows, newton.at()));
  if (!newton.fit().converged) return Slope(from.size());
  const std::vector<double>& best = newton.fit().coefficients;
  Slope slope = slope_at(asked, rows, best);
  for (std::size_t i = 0; i < best.size(); ++i) {
    slope.score[i] = 0;
    for (std::size_t j = 0; j < best.size(); ++j)
      slope.score[i] += slope.information[i * best.size() + j] * (best[j] - from[j]);
  }
  return slope;
}

OwnSummariser likelihood(const v1::LikelihoodTerms& asked, std::size_t features,
                         const Shape& shape) {
  expect_fit(features >= (asked.cox() ? 3 : 2) && features <= kMostCoefficients);
  const std::size_t count = asked.cox() ? features - 2 : features;
  const bool in_time = asked.time_scale() != 0;
  const std::size_t size = in_time ? 2 * count : count;
  expect_fit(
      std::cmp_equal(asked.coefficients_size(), count * shape.cells) &&
      std::ranges::all_of(asked.coefficients(), [](double x) { return std::abs(x) < 1e15; }) &&
      shape.terms == packed_size(size) &&
      (!in_time || (asked.cox() && !asked.own_fit() && asked.time_scale() > 0)));
  const auto write = [=](std::size_t cell, const CellRows& rows, std::span<double> terms) {
    const std::span<const double> at(asked.coefficients().data() + cell * count, count);
    pack_slope(asked.own_fit() ? slope_to_own_fit(asked, rows, at) : slope_at(asked, rows, at),
               asked.cox() ? 1 : kLogisticInformationUnit, terms);
  };
  const auto worth = [=, cox = asked.cox()](std::span<const double> of_features) {
    Slope each(size);
    each.log_likelihood = 1;
    for (std::size_t i = 0; i < size; ++i) {
      each.score[i] = cox ? of_features[i % count] : i == 0 ? 1 : of_features[i - 1];
      for (std::size_t j = 0; j <= i; ++j)
        each.information[i * size + j] = each.score[i] * each.score[j];
    }
    std::vector<double> packed(packed_size(size));
    pack_slope(each, 1, packed);
    return packed;
  };
  return {write, worth};
}

OwnSummariser ranks(const v1::RankTerms& asked, std::size_t features, const Shape& shape) {
  expect_fit(features == 1 && shape.terms <= kMostThresholds &&
             std::cmp_equal(asked.thresholds_size(), shape.terms * shape.cells));
  const auto write = [=](std::size_t cell, const CellRows& rows, std::span<double> terms) {
    const double* threshold = asked.thresholds().data() + cell * terms.size();
    for (double& term : terms) {
      const double most = *threshold++;
      term = std::ranges::count_if(rows.features, [most](double value) { return value <= most; });
    }
  };
  return {write, ones(shape.terms)};
}

// From a Poisson distribution with mean 1.
double bootstrap_weight(std::uint64_t seed) {
  double rest = Random(seed).uniform();
  double chance = std::exp(-1.0);
  int weight = 0;
  for (; rest > chance && weight < 10; chance /= ++weight) rest -= chance;
  return weight;
}

OwnSummariser resample(const v1::ResampleTerms& asked, std::size_t features, const Shape& shape,
                       const WholeTable& table) {
  expect_fit(shape.terms == 1 + features);
  const std::uint64_t salt = mix(table.mark + asked.salt());
  const auto write = [=](std::size_t, const CellRows& rows, std::span<double> terms) {
    if (asked.has_side() && asked.side() != (salt % 2 == 1)) return;
    for (std::size_t row = 0; row < rows.patients.size(); ++row) {
      const double weight = asked.has_side() ? 1 : bootstrap_weight(salt ^ rows.patients[row]);
      terms[0] += weight;
      for (std::size_t i = 0; i < features; ++i)
        terms[1 + i] += weight * rows.features[row * features + i];
    }
  };
  const auto worth = [](std::span<const double> of_features) {
    std::vector<double> each{1};
    each.insert(each.end(), of_features.begin(), of_features.end());
    return each;
  };
  return {write, worth};
}

}  // namespace

OwnSummariser own_summariser(const v1::Tally& tally, const Shape& shape, const WholeTable& table) {
  const Any& asked = tally.own_terms().parameters();
  const std::size_t features = tally.features_size();
  expect_fit(!tally.has_search());
  if (asked.Is<v1::LikelihoodTerms>())
    return likelihood(unpack<v1::LikelihoodTerms>(asked), features, shape);
  if (asked.Is<v1::RankTerms>()) return ranks(unpack<v1::RankTerms>(asked), features, shape);
  if (asked.Is<v1::ResampleTerms>())
    return resample(unpack<v1::ResampleTerms>(asked), features, shape, table);
  if (!asked.Is<v1::UnfilteredTerms>())
    throw Error::shared(ErrorKind::kInput, "The site's agent does not know the terms of a round.");
  expect_fit(shape.cells == 1 && shape.terms == 1 && !tally.by_site());
  return {[rows = table.rows](std::size_t, const CellRows&, std::span<double> terms) {
            terms[0] = rows;
          },
          ones(1)};
}

RowSummariser row_summariser(const v1::Tally& tally, const Shape& shape) {
  if (!tally.own_terms().parameters().Is<v1::BoundedLikelihoodTerms>() || tally.has_search())
    throw Error::shared(ErrorKind::kInput, "A round's own terms are not sums over single rows.");
  const auto asked = unpack<v1::BoundedLikelihoodTerms>(tally.own_terms().parameters());
  const std::vector<double> periods(asked.periods().begin(), asked.periods().end());
  const std::vector<double> coefficients(asked.coefficients().begin(), asked.coefficients().end());
  const std::size_t outcomes = periods.empty() ? 1 : 2;
  const std::size_t size = tally.features_size() - outcomes + BoundedModel{1, periods}.intercepts();
  expect_fit(std::cmp_greater(tally.features_size(), outcomes) && size <= kMostCoefficients &&
             std::cmp_equal(asked.coefficients_size(), size * shape.cells) &&
             shape.terms == bounded_terms(size));
  return [=](std::size_t cell, std::span<const double> row, std::span<double> terms) {
    BoundedModel{asked.reach(), periods}.write(
        row, std::span(coefficients).subspan(cell * size, size), terms);
  };
}

}  // namespace cohortmap::agent
