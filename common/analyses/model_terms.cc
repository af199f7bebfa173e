#include "common/analyses/model_terms.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "common/analyses/strata.h"
#include "common/analyses/wording.h"
#include "common/base/text.h"
#include "common/rounds/analysis.h"
#include "common/statistics/significance.h"

namespace cohortmap {
namespace {

constexpr std::size_t kMostTerms = 100;

// Takes the column's entry out of `references`. Empty if it has none.
std::string take_reference(const std::string& column, std::vector<std::string>& references) {
  for (auto entry = references.begin(); entry != references.end(); ++entry) {
    const std::size_t sign = entry->find('=');
    if (sign == std::string::npos || lower_case(trim(entry->substr(0, sign))) != lower_case(column))
      continue;
    std::string level(trim(std::string_view(*entry).substr(sign + 1)));
    references.erase(entry);
    return level;
  }
  return "";
}

void add_levels(const SurveyedColumn& column, std::string reference, Conditions& where,
                std::vector<ModelTerm>& terms) {
  const v1::Variable& variable = column.variable;
  std::vector<int> used;
  for (int level = 0; level < variable.levels_size(); ++level) {
    if (column.counts[level].patients > 0) used.push_back(level);
  }
  const bool ordinal = variable.type() == v1::VARIABLE_TYPE_ORDINAL;
  if (!ordinal) std::ranges::sort(used, level_order, [&](int at) { return variable.levels(at); });
  std::vector<std::string> levels;
  levels.reserve(used.size());
  for (const int level : used) levels.push_back(variable.levels(level));
  require(levels.size() > 1, "Column " + quote(variable.name()) +
                                 " has no second level that enough of these patients share, so it "
                                 "explains nothing. Leave it out.");
  if (ordinal) where.push_back(is_among(variable.name(), levels));
  if (reference.empty()) reference = levels[0];
  require(std::ranges::count(levels, reference) > 0,
          "The reference " + quote(reference) + " is not a level of " + quote(variable.name()) +
              " that enough patients have. Those are " + in_words(levels) + ".");
  for (const int level : used) {
    const std::string& name = variable.levels(level);
    if (name == reference) continue;
    ModelTerm& term =
        terms.emplace_back(ModelTerm{measured_feature(column, level), label_of(variable)});
    term.effect.set_name(variable.name() + "=" + name);
    term.effect.set_reference(reference);
    term.effect.set_label(label_of(variable) + ": " + name + " against " + reference);
  }
}

ModelTerm number_term(const SurveyedColumn& column) {
  const v1::Variable& variable = column.variable;
  ModelTerm term{measured_feature(column), label_of(variable)};
  if (!column.moments.varies())
    term.feature.set_scale(std::max(1.0, std::abs(column.moments.mean)));
  term.effect.set_name(variable.name());
  term.effect.set_label(label_with_unit(variable));
  if (variable.type() != v1::VARIABLE_TYPE_BINARY) term.effect.set_sd(column.moments.sd());
  return term;
}

v1::Effect with_figures(v1::Effect effect, double estimate, double error) {
  effect.set_estimate(estimate);
  effect.set_standard_error(error);
  effect.set_low(estimate - kNormal95 * error);
  effect.set_high(estimate + kNormal95 * error);
  effect.set_p(normal_p(estimate / error));
  effect.set_ratio(std::exp(estimate));
  effect.set_ratio_low(std::exp(effect.low()));
  effect.set_ratio_high(std::exp(effect.high()));
  return effect;
}

v1::ChiSquaredTest test_of(const std::string& name, ChiSquared statistic) {
  v1::ChiSquaredTest test;
  test.set_name(name);
  test.set_chi_squared(statistic.value);
  test.set_degrees_of_freedom(statistic.freedom);
  test.set_p(statistic.p());
  return test;
}

std::string separation_note(std::span<const std::string> names, bool noisy) {
  return "No estimate for " + in_words(names) + ", because of separation: at some values " +
         (noisy ? "all the patients have the same outcome, or too few differ to be told from the "
                  "noise."
                : "all the patients have the same outcome, so the ratio has no finite value.");
}

std::string undetermined_note(std::span<const std::string> names, bool cox, bool noisy) {
  return "No estimate for " + in_words(names) + ": constant" + (cox ? " within each site" : "") +
         (noisy
              ? ", collinear with other terms, or with too few patients to be told from the noise."
              : ", or collinear with other terms.");
}

// An estimate, as a weighted sum of some of the fit's coefficients.
using Weights = std::vector<std::pair<std::size_t, double>>;

// The predictor where every attribute is 0.
Weights at_zero(std::span<const ModelTerm> terms) {
  Weights weights{{0, 1}};
  for (const ModelTerm& term : terms)
    weights.emplace_back(weights.size(), -term.feature.centre() / term.feature.scale());
  return weights;
}

}  // namespace

std::vector<ModelTerm> terms_of(std::span<const SurveyedColumn> attributes,
                                std::span<const std::string> references, Conditions& where) {
  std::vector<std::string> unused(references.begin(), references.end());
  std::vector<ModelTerm> terms;
  for (const SurveyedColumn& column : attributes) {
    if (column.variable.levels().empty()) {
      terms.push_back(number_term(column));
    } else {
      add_levels(column, take_reference(column.variable.name(), unused), where, terms);
    }
  }
  require(unused.empty(), "The reference " + quote(unused.empty() ? "" : unused[0]) +
                              " must be COLUMN=LEVEL, once for a category among the attributes.");
  require(terms.size() <= kMostTerms,
          "The attributes take more than " + with_commas(kMostTerms) +
              " terms, counting each level of a category. Choose fewer.");
  return terms;
}

Report report_fit(std::span<const ModelTerm> terms, const Fit& fit, bool noisy) {
  const std::size_t size = fit.states.size();
  const std::size_t first = size - terms.size();
  Report report;
  std::map<TermState, std::vector<std::string>> names;
  std::map<std::string, bool> lost;
  for (std::size_t i = first; i < size; ++i) {
    const ModelTerm& term = terms[i - first];
    names[fit.states[i]].push_back(quote(term.effect.name()));
    lost.try_emplace(term.feature.column(), true).first->second &=
        fit.states[i] == TermState::kSeparated;
    if (fit.states[i] != TermState::kEstimated || !fit.converged) continue;
    const double scale = term.feature.scale();
    report.effects.push_back(with_figures(term.effect, fit.coefficients[i] / scale,
                                          std::sqrt(fit.covariance[i * size + i]) / scale));
  }
  report.lost_attribute = std::ranges::any_of(lost, [](const auto& one) { return one.second; });
  if (names.contains(TermState::kSeparated))
    report.notes.push_back(separation_note(names[TermState::kSeparated], noisy));
  if (names.contains(TermState::kUndetermined))
    report.notes.push_back(undetermined_note(names[TermState::kUndetermined], first == 0, noisy));
  if (!fit.converged) report.notes.emplace_back("The model did not converge.");
  return report;
}

v1::Effect intercept_of(std::span<const ModelTerm> terms, const Fit& fit) {
  double estimate = 0;
  for (const auto& [at, weight] : at_zero(terms)) estimate += weight * fit.coefficients[at];
  v1::Effect intercept;
  intercept.set_name("intercept");
  return with_figures(intercept, estimate, std::sqrt(covariance_in_units(terms, fit, true)[0]));
}

std::vector<double> covariance_in_units(std::span<const ModelTerm> terms, const Fit& fit,
                                        bool with_intercept) {
  const std::size_t size = fit.states.size();
  const std::size_t first = size - terms.size();
  std::vector<Weights> estimates;
  if (with_intercept) estimates.push_back(at_zero(terms));
  for (std::size_t i = first; i < size; ++i) {
    if (fit.states[i] == TermState::kEstimated)
      estimates.push_back({{i, 1 / terms[i - first].feature.scale()}});
  }
  std::vector<double> covariance;
  for (const Weights& row : estimates) {
    for (const Weights& column : estimates) {
      double& sum = covariance.emplace_back();
      for (const auto& [i, one] : row) {
        for (const auto& [j, other] : column) sum += one * fit.covariance[i * size + j] * other;
      }
    }
  }
  return covariance;
}

std::vector<v1::ChiSquaredTest> tests_between(
    std::span<const ModelTerm> terms,
    const google::protobuf::RepeatedPtrField<v1::Subgroup>& subgroups) {
  std::vector<v1::ChiSquaredTest> tests;
  for (const ModelTerm& term : terms) {
    std::vector<double> estimates;
    std::vector<double> errors;
    for (const v1::Subgroup& subgroup : subgroups) {
      for (const v1::Effect& effect : subgroup.coefficients()) {
        if (effect.name() != term.effect.name()) continue;
        estimates.push_back(effect.estimate());
        errors.push_back(effect.standard_error());
      }
    }
    const ChiSquared q = heterogeneity(estimates, errors);
    if (q.freedom == 0) continue;
    tests.emplace_back(test_of(term.effect.name(), q))
        .set_i_squared(std::max(0.0, 1 - static_cast<double>(q.freedom) / q.value));
  }
  return tests;
}

std::vector<v1::ChiSquaredTest> tests_in_time(std::span<const ModelTerm> terms, const Fit& fit,
                                              const Slope& slope) {
  const std::size_t size = terms.size();
  const auto information = [&](std::size_t i, std::size_t j) {
    return slope.information[i * 2 * size + j];
  };
  std::vector<v1::ChiSquaredTest> tests;
  for (std::size_t begin = 0, end = 0; begin < size; begin = end) {
    const std::string& column = terms[begin].feature.column();
    std::vector<std::size_t> own;
    for (; end < size && terms[end].feature.column() == column; ++end) {
      if (fit.states[end] == TermState::kEstimated) own.push_back(size + end);
    }
    // The terms' scores and covariances, less what the model's own coefficients would take up.
    std::vector<double> scores;
    std::vector<double> covariance;
    for (const std::size_t a : own) {
      std::vector<double> on_model(size);
      double& score = scores.emplace_back(slope.score[a]);
      for (std::size_t i = 0; i < size; ++i) {
        for (std::size_t j = 0; j < size; ++j)
          on_model[i] += fit.covariance[i * size + j] * information(a, j);
        score -= on_model[i] * slope.score[i];
      }
      for (const std::size_t b : own) {
        double& entry =
            covariance.emplace_back(information(a, b) + (a == b ? slope.noise * slope.noise : 0));
        for (std::size_t i = 0; i < size; ++i) entry -= on_model[i] * information(b, i);
      }
    }
    if (const ChiSquared test = quadratic_form(scores, covariance); test.freedom > 0)
      tests.push_back(test_of(column, test));
  }
  return tests;
}

}  // namespace cohortmap
