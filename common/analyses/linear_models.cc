// A constant attribute is left out with a note, and so is one that earlier attributes of a
// regression determine.
#include "common/analyses/linear_models.h"

#include <algorithm>
#include <cmath>

#include "cohortmap/v1/models.pb.h"
#include "common/analyses/design.h"
#include "common/analyses/graph_cells.h"
#include "common/base/text.h"
#include "common/rounds/survey.h"
#include "common/rounds/variables.h"
#include "common/statistics/linear.h"

namespace cohortmap {
namespace {

constexpr int kMostAttributes = 200;

void check_moments(const v1::MomentsSummary& summary, int variables) {
  expect_sound(summary.variables_size() == variables, "it has other variables than were asked for");
  int width = 0;
  for (const v1::Variable& variable : summary.variables())
    width += width_of(variable, Role::kAttribute);
  expect_sound(summary.patients() > 0 && width <= kWidestEncoding && summary.mean_size() == width &&
                   summary.scatter_size() == width * width,
               "the moments do not match the variables");
  for (int i = 0; i < width; ++i)
    expect_sound(summary.scatter(i * width + i) >= 0, "a variance is negative");
}

v1::Coefficient coefficient(const std::string& name, const Estimate& estimate, double scale) {
  v1::Coefficient out;
  out.set_name(name);
  out.set_estimate(estimate.value);
  out.set_standard_error(estimate.standard_error);
  out.set_low(estimate.value - estimate.margin);
  out.set_high(estimate.value + estimate.margin);
  out.set_p(estimate.p);
  out.set_standardised(estimate.value * scale);
  return out;
}

v1::RegressionResult regress(const v1::RegressionRequest& request, const Design& design) {
  require(design.last_width <= 2,
          "The outcome " + quote(request.outcome()) + " has more than two categories.");
  const JointMoments& moments = design.moments;
  const std::vector<std::string>& names = design.names;
  const std::size_t last = moments.size() - 1;
  require(moments.count > moments.size(),
          "Too few patients have every variable for so many attributes. Choose fewer.");
  require(moments.varies(last) && !names[last].empty(),
          "The outcome " + quote(request.outcome()) +
              " is constant among the patients who can be used.");
  const LinearFit fit = fit_least_squares(moments);
  v1::RegressionResult result;
  result.set_outcome(names.back());
  result.set_patients(std::lround(moments.count));
  result.set_r_squared(fit.r_squared);
  result.set_residual_sd(fit.residual_sd);
  *result.mutable_intercept() = coefficient("intercept", fit.intercept, 0);
  std::vector<std::size_t> given{0};
  for (std::size_t i = 0; i < last; ++i) {
    if (names[i].empty()) continue;
    const auto used = std::ranges::find(fit.columns, i);
    if (used != fit.columns.end()) {
      given.push_back(used - fit.columns.begin() + 1);
      *result.add_coefficients() =
          coefficient(names[i], fit.slopes[used - fit.columns.begin()],
                      std::sqrt(moments.at(i, i) / moments.at(last, last)));
    } else {
      result.add_notes(
          quote(names[i]) + " is left out: " +
          (moments.varies(i) ? "the attributes before it determine it." : "it is constant."));
    }
  }
  for (const std::size_t i : given) {
    for (const std::size_t j : given)
      result.add_covariance(fit.covariance[i * (fit.columns.size() + 1) + j]);
  }
  return result;
}

v1::PcaResult principal_components(const Design& design) {
  const JointMoments& moments = design.moments;
  const std::vector<std::string>& names = design.names;
  v1::PcaResult result;
  result.set_patients(std::lround(moments.count));
  std::vector<std::size_t> varying;
  for (std::size_t i = 0; i < moments.size(); ++i) {
    if (names[i].empty()) continue;
    if (moments.varies(i)) {
      varying.push_back(i);
      result.add_attributes(names[i]);
    } else {
      result.add_notes(quote(names[i]) + " is left out: it is constant.");
    }
  }
  require(!varying.empty(), "Every attribute is constant among these patients.");
  const auto axes = principal_axes(correlations(moments.subset(varying)), varying.size());
  double total = 0;
  for (const PrincipalAxis& axis : axes) total += axis.variance;
  for (const PrincipalAxis& axis : axes) {
    v1::Component& component = *result.add_components();
    component.set_variance(axis.variance);
    component.set_share(axis.variance / total);
    component.mutable_loadings()->Add(axis.direction.begin(), axis.direction.end());
  }
  return result;
}

Columns complete_cases(const google::protobuf::RepeatedPtrField<std::string>& names) {
  const std::size_t count = names.size();
  return {.names = {names.begin(), names.end()}, .needed = count, .complete = count};
}

Outlook outlook_of_products(std::size_t columns) {
  return {0.02, std::max(patients_for_survey(columns), 40.0 * static_cast<double>(columns + 2))};
}

class Regression final : public SummarisedAnalysisOf<v1::RegressionRequest, v1::MomentsSummary,
                                                     v1::MomentsSummary, v1::RegressionResult> {
  [[nodiscard]] std::string name() const override { return "regression"; }

  [[nodiscard]] cli::Usage usage() const override {
    return {&v1::RegressionRequest::default_instance(),
            "Explain one variable by others, with least squares",
            "--site north.csv --site south.csv --outcome hba1c --attributes age,bmi,sex",
            {{"--outcome", "COLUMN", "The variable to explain"},
             {"--attributes", "A,B", "The variables that explain it"}}};
  }

  void fill_in(v1::RegressionRequest& request) const override {
    tidy_names(*request.mutable_attributes(), kMostAttributes, "attributes");
    request.set_outcome(std::string(trim(request.outcome())));
    require(!request.outcome().empty(), "Choose the variable to explain, with --outcome.");
    require(!request.attributes().empty(), "Choose at least one attribute; `describe` lists them.");
    for (const std::string& name : request.attributes()) {
      require(lower_case(name) != lower_case(request.outcome()),
              "The outcome cannot also be an attribute.");
    }
  }

  [[nodiscard]] bool suits_databases(const Any&) const override { return true; }

  [[nodiscard]] Outlook outlook_of(const v1::RegressionRequest& request,
                                   const Agreement&) const override {
    return outlook_of_products(request.attributes_size() + 1);
  }

  [[nodiscard]] Columns columns_of(const v1::RegressionRequest& request) const override {
    auto names = request.attributes();
    *names.Add() = request.outcome();
    return complete_cases(names);
  }

  [[nodiscard]] v1::RegressionResult total(const v1::RegressionRequest& request, Totals& totals,
                                           std::uint32_t) const override {
    return regress(request, design_of(totals, columns_of(request).names));
  }

  void check_shape(const v1::RegressionRequest& request,
                   const v1::MomentsSummary& summary) const override {
    check_moments(summary, request.attributes_size() + 1);
  }

  v1::MomentsSummary merge(const v1::RegressionRequest&,
                           std::vector<FromSite<v1::MomentsSummary>> summaries,
                           Exclusions& excluded) const override {
    return pool_moments(std::move(summaries), excluded);
  }

  [[nodiscard]] v1::RegressionResult finish(const v1::RegressionRequest& request,
                                            const v1::MomentsSummary& merged,
                                            std::uint32_t) const override {
    return regress(request, design_of(merged));
  }
};

class Pca final : public SummarisedAnalysisOf<v1::PcaRequest, v1::MomentsSummary,
                                              v1::MomentsSummary, v1::PcaResult> {
  [[nodiscard]] std::string name() const override { return "pca"; }

  [[nodiscard]] cli::Usage usage() const override {
    return {&v1::PcaRequest::default_instance(),
            "Find the principal components of some variables' correlations",
            "--site north.csv --site south.csv --attributes age,bmi,hba1c",
            {{"--attributes", "A,B", "The variables"}}};
  }

  void fill_in(v1::PcaRequest& request) const override {
    tidy_names(*request.mutable_attributes(), kMostAttributes, "attributes");
    require(request.attributes_size() > 1,
            "Choose at least two attributes; `describe` lists them.");
  }

  [[nodiscard]] bool suits_databases(const Any&) const override { return true; }

  [[nodiscard]] Outlook outlook_of(const v1::PcaRequest& request, const Agreement&) const override {
    return outlook_of_products(request.attributes_size());
  }

  [[nodiscard]] Columns columns_of(const v1::PcaRequest& request) const override {
    return complete_cases(request.attributes());
  }

  [[nodiscard]] v1::PcaResult total(const v1::PcaRequest& request, Totals& totals,
                                    std::uint32_t) const override {
    return principal_components(design_of(totals, columns_of(request).names));
  }

  void check_shape(const v1::PcaRequest& request,
                   const v1::MomentsSummary& summary) const override {
    check_moments(summary, request.attributes_size());
  }

  v1::MomentsSummary merge(const v1::PcaRequest&,
                           std::vector<FromSite<v1::MomentsSummary>> summaries,
                           Exclusions& excluded) const override {
    return pool_moments(std::move(summaries), excluded);
  }

  [[nodiscard]] v1::PcaResult finish(const v1::PcaRequest&, const v1::MomentsSummary& merged,
                                     std::uint32_t) const override {
    return principal_components(design_of(merged));
  }
};

}  // namespace

const Analysis& regression_analysis() {
  static const Regression analysis;
  return analysis;
}

const Analysis& pca_analysis() {
  static const Pca analysis;
  return analysis;
}

}  // namespace cohortmap
