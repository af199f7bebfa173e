#include "agent/pushdown/term_sql.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "cohortmap/v1/outcomes.pb.h"
#include "common/statistics/likelihoods.h"

namespace cohortmap::agent {
namespace {

std::string sum_of(const std::string& a) { return "SUM(" + a + ")"; }
std::string sum_of(const std::string& a, const std::string& b) { return sum_of(a + " * " + b); }

void ask_for_magnitudes(std::span<const std::string> features, std::vector<std::string>& figures) {
  for (const std::string& feature : features) {
    const std::string unless_zero = "CASE WHEN " + feature + " = 0 THEN 0 ELSE ";
    figures.push_back(sum_of(unless_zero + "1 END"));
    figures.push_back(
        sum_of(std::string(unless_zero).append("ln(abs(").append(feature) + ")) END") + " / " +
        bound(8 * std::numbers::ln2));
  }
}

// As logistic_slope() and pack_slope() have it. The last feature is the event.
void ask_for_slope(std::span<const double> coefficients, std::span<const std::string> features,
                   Aggregate& aggregate) {
  std::vector<std::string> x{"1"};
  x.insert(x.end(), features.begin(), features.end() - 1);
  std::string sum = bound(coefficients[0]);
  for (std::size_t i = 1; i < x.size(); ++i)
    sum.append(" + ").append(x[i]).append(" * ").append(bound(coefficients[i]));
  const std::string sign = "CASE WHEN " + features.back() + " > 0.5 THEN 1 ELSE -1 END";
  const std::string toward = aggregate.step(sign + " * (" + sum + ")");
  const std::string most = bound(kLargestPredictor);
  const std::string least = bound(-kLargestPredictor);
  const std::string odds_against =
      aggregate.step("exp(CASE WHEN " + toward + " > " + most + " THEN " + least + " WHEN " +
                     toward + " < " + least + " THEN " + most + " ELSE -" + toward + " END)");
  const std::string whole = "(1 + " + odds_against + ")";
  const std::string surprise = sign + " * " + odds_against + " / " + whole;
  const std::string weight = aggregate.step(bound(kLogisticInformationUnit) + " * " + odds_against +
                                            " / " + whole + " / " + whole);
  aggregate.figures.push_back("-" + sum_of("ln" + whole));
  for (const std::string& one : x) aggregate.figures.push_back(sum_of(surprise, one));
  for (std::size_t i = 0; i < x.size(); ++i) {
    for (std::size_t j = 0; j <= i; ++j)
      aggregate.figures.push_back(sum_of(std::string(weight).append(" * ").append(x[i]), x[j]));
  }
}

}  // namespace

bool has_summed_terms(const v1::Tally& tally) {
  if (tally.has_own_terms()) return tally.own_terms().parameters().Is<v1::LikelihoodTerms>();
  return !tally.has_search() && !tally.features().empty();
}

// The figures are each feature's sum, each one's squares, and then any other terms.
void ask_for_terms(const RunningSums& sums, std::span<const std::string> features,
                   Aggregate& aggregate) {
  const v1::Tally& tally = sums.tally();
  std::vector<std::string>& figures = aggregate.figures;
  const bool moments = !tally.has_own_terms() && tally.terms() != v1::TERMS_MAGNITUDES;
  if (!moments && !tally.origins().empty()) throw Inexpressible();
  for (const std::string& feature : features) figures.push_back(moments ? sum_of(feature) : "0");
  for (const std::string& feature : features)
    figures.push_back(moments || tally.has_own_terms() ? sum_of(feature, feature) : "0");
  if (tally.has_own_terms()) {
    // Each cell has coefficients of its own.
    if (sums.shape().cells > 1) throw Inexpressible();
    const auto model = unpack<v1::LikelihoodTerms>(tally.own_terms().parameters());
    ask_for_slope({model.coefficients().data(), features.size()}, features, aggregate);
  } else if (tally.terms() == v1::TERMS_MAGNITUDES) {
    ask_for_magnitudes(features, figures);
  } else if (tally.terms() == v1::TERMS_PRODUCTS) {
    for (std::size_t i = 0; i < features.size(); ++i) {
      for (std::size_t j = 0; j < i; ++j) figures.push_back(sum_of(features[i], features[j]));
    }
  }
}

void add_terms(std::span<const double> figures, double rows, std::size_t cell, RunningSums& sums) {
  // An engine that overflows without an error gives no number.
  if (std::ranges::any_of(figures, [](double sum) { return std::isnan(sum); }))
    throw Inexpressible();
  const v1::Tally& tally = sums.tally();
  const std::size_t count = tally.features_size();
  const auto origin = [&](std::size_t i) {
    return tally.origins().empty() ? 0 : tally.origins(static_cast<int>(cell * count + i));
  };
  const auto about_origins = [&](std::size_t i, std::size_t j, double products) {
    return products - origin(i) * figures[j] - origin(j) * (figures[i] - rows * origin(i));
  };
  std::vector<double> squares;
  for (std::size_t i = 0; i < count; ++i)
    squares.push_back(std::max(0.0, about_origins(i, i, figures[count + i])));
  std::span<const double> others = figures.subspan(2 * count);
  if (tally.has_own_terms() || tally.terms() == v1::TERMS_MAGNITUDES)
    return sums.add(cell, rows, others, squares);

  std::vector<double> terms;
  for (std::size_t i = 0; i < count; ++i) terms.push_back(figures[i] - rows * origin(i));
  for (std::size_t i = 0; i < count; ++i) {
    for (std::size_t j = 0; j < i && tally.terms() == v1::TERMS_PRODUCTS; ++j) {
      terms.push_back(about_origins(i, j, others.front()));
      others = others.subspan(1);
    }
    terms.push_back(squares[i]);
  }
  sums.add(cell, rows, std::span(terms).first(sums.shape().terms), squares);
}

}  // namespace cohortmap::agent
