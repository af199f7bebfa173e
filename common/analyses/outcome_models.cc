#include "common/analyses/outcome_models.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "common/analyses/events.h"
#include "common/analyses/model_terms.h"
#include "common/analyses/private_fitting.h"
#include "common/analyses/strata.h"
#include "common/analyses/wording.h"
#include "common/base/text.h"
#include "common/base/text_table.h"
#include "common/rounds/bounds.h"
#include "common/rounds/variables.h"

namespace cohortmap {
namespace {

constexpr int kMostAttributes = 100;

// Both requests are worked on as a CoxRequest, in which logistic regression has no time.
v1::CoxRequest as_general(const v1::LogisticRequest& request) {
  v1::CoxRequest general;
  *general.mutable_attributes() = request.attributes();
  general.set_event(request.outcome());
  *general.mutable_reference() = request.reference();
  general.set_within(request.within());
  general.set_by_site(request.by_site());
  return general;
}

std::vector<std::string> model_columns(const v1::CoxRequest& request) {
  std::vector<std::string> names{request.event()};
  if (!request.time().empty()) names.push_back(request.time());
  names.insert(names.end(), request.attributes().begin(), request.attributes().end());
  return names;
}

Columns pinned_columns(const v1::CoxRequest& request) {
  std::vector<std::string> names = model_columns(request);
  names.push_back(request.within());
  return columns_with_event(std::move(names), 1);
}

void check_request(const v1::CoxRequest& request) {
  require(!request.attributes().empty(), "Choose at least one attribute; `describe` lists them.");
  require(pinned_columns(request).complete == model_columns(request).size(),
          "The outcome, the time and the attributes must be different columns.");
}

Outlook outlook_for(const v1::CoxRequest& request) {
  require(!request.by_site(),
          "--by-site needs each site's own figures, which no site gives under `private`.");
  return outlook_of_model(request.attributes_size(), !request.time().empty(),
                          !request.within().empty());
}

// The patients without the event and with it.
struct Outcomes {
  Outcomes(const Tallied& total, std::size_t stratum)
      : without(total.count(2 * stratum)), with(total.count(2 * stratum + 1)) {}

  [[nodiscard]] Count all() const { return Count(without) += with; }

  Count without;
  Count with;
};

std::vector<double> first_guess(const Model& model, const Outcomes& outcomes) {
  std::vector<double> start(model.size());
  if (!model.cox())
    start[0] = std::log(std::max(outcomes.with.rows, 1.0) / std::max(outcomes.without.rows, 1.0));
  return start;
}

class Modelling {
 public:
  Modelling(const v1::CoxRequest& request, Totals& totals)
      : request_(request), totals_(totals), agreement_(totals.agreement()) {}

  v1::OutcomeModelResult run() && {
    lay_out();
    const Outcomes outcomes = count_events();
    const Strata strata = find_strata(totals_, model_.where, request_.within());
    if (agreement_.is_private() && model_.cox())
      periods_ = choose_periods(model_, time_, outcomes.with.rows, totals_);
    const bool parted = !strata.axes.empty();
    const double share =
        parted ? (totals_.share_left() - agreement_.count_share) / 2 : totals_.share_left();
    const auto fitting = [&](const std::vector<v1::Axis>& axes) {
      return agreement_.is_private() ? private_fitting(model_, axes, periods_, share, agreement_)
                                     : newton_fitting(model_, axes);
    };
    const std::unique_ptr<Fitting> whole = fitting({});
    whole->add(first_guess(model_, outcomes), true);
    const std::unique_ptr<Fitting> parts = fitting(strata.axes);
    if (parted) count_subgroups(strata, *parts);
    pursue(totals_, std::array<Inquiry*, 2>{whole.get(), parts.get()});

    report_whole(whole->fit(0));
    for (int i = 0; i < result_.subgroups_size(); ++i) {
      if (parts->wanted(i)) report_part(parts->fit(i), *result_.mutable_subgroups(i));
    }
    for (v1::ChiSquaredTest& test : tests_between(model_.terms, result_.subgroups()))
      *result_.add_interactions() = std::move(test);
    if (model_.cox() && agreement_.is_private()) {
      result_.add_notes(
          "Under differential privacy this is a piecewise exponential model. It is not stratified "
          "by site, "
          "and proportional hazards are not tested.");
    } else if (model_.cox()) {
      check_hazards(whole->fit(0));
    }
    if (request_.by_site()) fit_at_sites(whole->fit(0));
    result_.set_methods(methods());
    return std::move(result_);
  }

 private:
  void lay_out() {
    Cases cases = survey_cases(totals_, model_columns(request_), false, kModelSurveyShare);
    const std::span<const SurveyedColumn> columns = cases.survey.columns;
    model_.where = std::move(cases.where);
    model_.event = event_of(columns[0], agreement_);
    if (!request_.time().empty()) {
      time_ = columns[1];
      model_.time = time_.variable.name();
      check_times(totals_, model_.where, time_.variable);
    }
    const std::vector<std::string> references(request_.reference().begin(),
                                              request_.reference().end());
    model_.terms = terms_of(columns.last(request_.attributes_size()), references, model_.where);
    if (agreement_.is_private()) {
      std::vector<v1::Feature*> features;
      for (ModelTerm& term : model_.terms) features.push_back(&term.feature);
      scale_for_noise(columns, 5, features);
    }
    result_.set_outcome(model_.event.name);
    result_.set_time(model_.time);
  }

  Outcomes count_events() {
    v1::Tally tally = tally_of(model_.where, {&model_.event.axis, 1});
    const v1::Feature time = measured_feature(time_);
    const bool timed = model_.cox() && !agreement_.is_private();
    if (timed) {
      tally.set_terms(v1::TERMS_SUMS);
      *tally.add_features() = time;
    }
    const Total total = totals_.sum_one(counted(agreement_, tally));
    const Outcomes outcomes(total, 0);
    const std::string event = quote(model_.event.name);
    result_.set_events(agreement_.require_enough(outcomes.with, "have events of " + event));
    if (!model_.cox())
      agreement_.require_enough(outcomes.without, "are without events of " + event);
    result_.set_patients(std::max(agreement_.shown(outcomes.all()), result_.events()));
    if (outcomes.all().rows > 1.01 * outcomes.all().patients + 6 * total.noise) {
      result_.add_notes(
          "Some patients have several rows, which the model takes for different patients, so its "
          "intervals are too narrow. Filter to one row for each patient.");
    }
    if (timed) {
      const double mean = time.centre() + time.scale() * total.terms(1)[0] / outcomes.with.rows;
      result_.set_time_scale(std::max(mean, time.scale() / 100));
    }
    return outcomes;
  }

  // Whether it has the patients for a fit of its own.
  bool count_part(const std::string& name, const Outcomes& outcomes, v1::Subgroup& part) const {
    part.set_name(name);
    part.set_patients(agreement_.shown(outcomes.all()));
    part.set_events(std::min(agreement_.shown(outcomes.with), part.patients()));
    if (part.events() > 0 && (model_.cox() || agreement_.shown(outcomes.without) > 0)) return true;
    part.add_notes("Too few patients have the event, or too few are without it.");
    return false;
  }

  void count_subgroups(const Strata& strata, Fitting& parts) {
    result_.set_within(label_of(strata.variable));
    const Total total = totals_.sum_one(
        counted(agreement_, tally_of(model_.where, std::array{strata.axes[0], model_.event.axis})));
    for (std::size_t i = 0; i < strata.levels.size(); ++i) {
      const Outcomes outcomes(total, i);
      parts.add(first_guess(model_, outcomes),
                count_part(strata.levels[i], outcomes, *result_.add_subgroups()));
    }
  }

  void report_whole(const Fit& fit) {
    const Report report = report_fit(model_.terms, fit, agreement_.noise > 0);
    require(!report.effects.empty() && !report.lost_attribute,
            join(report.notes, " ") + " Leave such attributes out, or use more patients.");
    result_.mutable_coefficients()->Add(report.effects.begin(), report.effects.end());
    result_.mutable_notes()->Add(report.notes.begin(), report.notes.end());
    if (!model_.cox() && report.notes.empty())
      *result_.mutable_intercept() = intercept_of(model_.terms, fit);
    for (const double entry : covariance_in_units(model_.terms, fit, result_.has_intercept()))
      result_.add_covariance(entry);
  }

  void report_part(const Fit& fit, v1::Subgroup& part) const {
    const Report report = report_fit(model_.terms, fit, agreement_.noise > 0);
    part.mutable_coefficients()->Add(report.effects.begin(), report.effects.end());
    part.mutable_notes()->Add(report.notes.begin(), report.notes.end());
  }

  static v1::LikelihoodTerms at(const Fit& fit) {
    v1::LikelihoodTerms asked;
    asked.mutable_coefficients()->Add(fit.coefficients.begin(), fit.coefficients.end());
    return asked;
  }

  void check_hazards(const Fit& fit) {
    v1::LikelihoodTerms asked = at(fit);
    asked.set_time_scale(result_.time_scale());
    const Slope slope =
        model_.slope(totals_.sum_one(model_.tally({}, asked)), 0, 2 * model_.size());
    std::vector<std::string> changing;
    for (v1::ChiSquaredTest& test : tests_in_time(model_.terms, fit, slope)) {
      if (test.p() < 0.05) changing.push_back(quote(test.name()));
      *result_.add_proportional_hazards() = std::move(test);
    }
    if (changing.empty()) return;
    result_.add_notes("Hazards are not proportional for " + in_words(changing) +
                      " (p < 0.05). Read such a ratio as an average over the follow-up.");
  }

  void fit_at_sites(const Fit& pooled) {
    v1::LikelihoodTerms asked = at(pooled);
    asked.set_own_fit(true);
    std::array tallies{tally_of(model_.where, {&model_.event.axis, 1}), model_.tally({}, asked)};
    for (v1::Tally& tally : tallies) tally.set_by_site(true);
    const std::vector<Total> heard = totals_.sum(tallies);
    for (std::size_t site = 0; site < heard[0].by_site.size(); ++site) {
      const auto& [name, counts] = heard[0].by_site[site];
      const Tallied& own = heard[1].by_site[site].second;
      v1::Subgroup& part = *result_.add_by_site();
      const bool fits = count_part(name, Outcomes(counts, 0), part);
      // A site withholds an outcome that is under its floor, so the two may not add up.
      part.set_patients(std::max(agreement_.shown(own.count()), part.events()));
      if (fits)
        report_part(fit_in_one_step(pooled.coefficients, model_.slope(own, 0, model_.size())),
                    part);
    }
    for (v1::ChiSquaredTest& test : tests_between(model_.terms, result_.by_site()))
      *result_.add_heterogeneity() = std::move(test);
  }

  [[nodiscard]] std::string methods() const {
    std::vector<std::string> attributes;
    for (const ModelTerm& term : model_.terms) {
      const std::string& reference = term.effect.reference();
      attributes.push_back(term.attribute +
                           (reference.empty() ? "" : " (reference " + reference + ")"));
    }
    attributes.erase(std::unique(attributes.begin(), attributes.end()), attributes.end());
    std::string text =
        (!periods_.starts.empty()
             ? "A piecewise exponential model of the time (" + model_.time + ") to " +
                   model_.event.name + ", with " + with_commas(periods_.starts.size()) +
                   (periods_.starts.size() == 1 ? " period" : " periods") + " of constant hazard,"
         : model_.cox() ? "A Cox model of the time (" + model_.time + ") to " + model_.event.name +
                              ", stratified by site and with Efron's method for ties,"
                        : "A logistic regression of " + model_.event.name) +
        " was fitted on " + in_words(attributes) + " in the " + with_commas(result_.patients()) +
        " patients with complete data (" + with_commas(result_.events()) +
        " events). Intervals are 95% Wald intervals" +
        (agreement_.noise > 0 ? " that include the variance of the added noise." : ".");
    if (agreement_.is_private()) {
      text += " Patients with unusual attributes weighed less, whatever their outcome.";
    } else if (model_.cox()) {
      text +=
          " Proportional hazards were checked by a score test of each attribute's product with "
          "t / (t + " +
          number_text(result_.time_scale(), 0) + ").";
    }
    if (!result_.within().empty()) {
      text += " The model was fitted again in each level of " + result_.within() +
              ", and interaction was tested by a Wald test of each term's equality across them.";
    }
    if (request_.by_site()) {
      text +=
          " Each site with enough events also fitted it alone, and heterogeneity was measured by "
          "Cochran's Q and I².";
    }
    return text;
  }

  const v1::CoxRequest& request_;
  Totals& totals_;
  const Agreement& agreement_;
  Model model_;
  SurveyedColumn time_;
  Periods periods_;
  v1::OutcomeModelResult result_;
};

std::vector<cli::Flag> with_shared_flags(std::vector<cli::Flag> flags) {
  cli::add_flags(flags,
                 {{"--attributes", "A,B", "The variables that explain it"},
                  {"--reference", "COLUMN=LEVEL",
                   "The level to set the others against (default the first)", false, true},
                  {"--within", "COLUMN", "Also fit it in each level, with a test of interaction"},
                  {"--by-site", "", "Also fit it at each site, with a test of heterogeneity"}});
  return flags;
}

class Logistic final : public AnalysisOf<v1::LogisticRequest, v1::OutcomeModelResult> {
  [[nodiscard]] std::string name() const override { return "logistic"; }

  [[nodiscard]] cli::Usage usage() const override {
    return {
        &v1::LogisticRequest::default_instance(),
        "Explain a yes-or-no outcome by other variables, with odds ratios",
        "--site north.csv --site south.csv --outcome readmitted --attributes age,bmi,sex",
        with_shared_flags({{"--outcome", "COLUMN",
                            "1 for the event and 0 for none, or a condition: \"status = 2\""}})};
  }

  void fill_in(v1::LogisticRequest& request) const override {
    tidy_names(*request.mutable_attributes(), kMostAttributes, "attributes");
    for (std::string* name : {request.mutable_outcome(), request.mutable_within()})
      *name = std::string(trim(*name));
    require(!request.outcome().empty(), "Choose the outcome to explain, with --outcome.");
    check_request(as_general(request));
  }

  // A site's own fit takes all its rows at once.
  [[nodiscard]] bool suits_databases(const Any& request) const override {
    return !unpack<v1::LogisticRequest>(request).by_site();
  }

  [[nodiscard]] Outlook outlook_of(const v1::LogisticRequest& request,
                                   const Agreement&) const override {
    return outlook_for(as_general(request));
  }

  [[nodiscard]] Columns columns_of(const v1::LogisticRequest& request) const override {
    return pinned_columns(as_general(request));
  }

  [[nodiscard]] v1::OutcomeModelResult total(const v1::LogisticRequest& request, Totals& totals,
                                             std::uint32_t) const override {
    return Modelling(as_general(request), totals).run();
  }
};

class Cox final : public AnalysisOf<v1::CoxRequest, v1::OutcomeModelResult> {
  [[nodiscard]] std::string name() const override { return "cox"; }

  [[nodiscard]] cli::Usage usage() const override {
    return {&v1::CoxRequest::default_instance(),
            "Explain the time to an event by other variables, with hazard ratios",
            "--site north.csv --site south.csv --time followed --event died --attributes age,sex",
            with_shared_flags(
                {{"--time", "COLUMN", "The time to the event or to censoring"},
                 {"--event", "COLUMN",
                  "1 for the event and 0 for censoring, or a condition: \"status = 2\""}})};
  }

  void fill_in(v1::CoxRequest& request) const override {
    tidy_names(*request.mutable_attributes(), kMostAttributes, "attributes");
    for (auto* name : {request.mutable_time(), request.mutable_event(), request.mutable_within()})
      *name = std::string(trim(*name));
    require(!request.time().empty() && !request.event().empty(),
            "Choose the length of follow-up with --time, and how it ended with --event.");
    check_request(request);
  }

  [[nodiscard]] Outlook outlook_of(const v1::CoxRequest& request, const Agreement&) const override {
    return outlook_for(request);
  }

  [[nodiscard]] Columns columns_of(const v1::CoxRequest& request) const override {
    return pinned_columns(request);
  }

  [[nodiscard]] v1::OutcomeModelResult total(const v1::CoxRequest& request, Totals& totals,
                                             std::uint32_t) const override {
    return Modelling(request, totals).run();
  }
};

}  // namespace

const Analysis& logistic_analysis() {
  static const Logistic analysis;
  return analysis;
}

const Analysis& cox_analysis() {
  static const Cox analysis;
  return analysis;
}

}  // namespace cohortmap
