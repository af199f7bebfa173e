// The terms of an outcome model, and how their fitted coefficients are reported.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "cohortmap/v1/outcomes.pb.h"
#include "common/rounds/survey.h"
#include "common/statistics/newton.h"

namespace cohortmap {

struct ModelTerm {
  v1::Feature feature;
  std::string attribute;  // For people.
  v1::Effect effect;      // Without its figures.
};

// One for each number, and one for each level of a category or an ordinal but its reference.
// `references` are as in the request. Narrows `where` to the levels that are used.
std::vector<ModelTerm> terms_of(std::span<const SurveyedColumn> attributes,
                                std::span<const std::string> references, Conditions& where);

struct Report {
  std::vector<v1::Effect> effects;
  std::vector<std::string> notes;  // Why the other terms have none.
  bool lost_attribute = false;     // Separation left some attribute without any estimate.
};

// The fit has an intercept before the terms, unless it is Cox's.
Report report_fit(std::span<const ModelTerm> terms, const Fit& fit, bool noisy);

// In the attributes' own units.
v1::Effect intercept_of(std::span<const ModelTerm> terms, const Fit& fit);

// Of the intercept, if it is wanted, and the terms that are estimated: in their own units, row by
// row.
std::vector<double> covariance_in_units(std::span<const ModelTerm> terms, const Fit& fit,
                                        bool with_intercept);

// For each term that two or more of the subgroups estimate.
std::vector<v1::ChiSquaredTest> tests_between(
    std::span<const ModelTerm> terms,
    const google::protobuf::RepeatedPtrField<v1::Subgroup>& subgroups);

// For each attribute that is estimated: the score test of its terms in time. The slope is at the
// fit, and has those terms.
std::vector<v1::ChiSquaredTest> tests_in_time(std::span<const ModelTerm> terms, const Fit& fit,
                                              const Slope& slope);

}  // namespace cohortmap
