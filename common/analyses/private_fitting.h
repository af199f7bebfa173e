// Fits an outcome model under `private`, by five of Newton's steps on bounded equations. The first
// are rough, and most of the cost goes to the last, whose noise is added to the intervals.
#pragma once

#include "common/analyses/model_fitting.h"
#include "common/rounds/analysis.h"

namespace cohortmap {

inline constexpr double kModelSurveyShare = 0.2;

Outlook outlook_of_model(std::size_t attributes, bool in_time, bool in_subgroups);

// Lengthens the features of rare levels, so that their few patients stand out of the noise, and
// takes the limits off numbers. `attributes` are those that the terms were made of.
void scale_for_noise(std::span<const SurveyedColumn> attributes, double longest,
                     std::span<v1::Feature* const> features);

// For a model in time: periods that share the events about equally, and a first guess of their
// log hazards. It takes a round.
struct Periods {
  std::vector<double> starts;
  std::vector<double> log_hazards;
};
Periods choose_periods(const Model& model, const SurveyedColumn& time, double events,
                       Totals& totals);

// `periods` is empty for logistic regression.
std::unique_ptr<Fitting> private_fitting(const Model& model, std::vector<v1::Axis> axes,
                                         Periods periods, double share, const Agreement& agreement);

}  // namespace cohortmap
