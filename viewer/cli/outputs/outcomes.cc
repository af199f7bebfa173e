// Outcome models, survival curves and the stability of groups.
#include <cmath>

#include "cohortmap/v1/outcomes.pb.h"
#include "cohortmap/v1/stability.pb.h"
#include "cohortmap/v1/survival.pb.h"
#include "common/analyses/wording.h"
#include "common/base/text.h"
#include "common/base/text_table.h"
#include "common/wire/enum_word.h"
#include "viewer/cli/outputs/output.h"

namespace cohortmap::viewer {
namespace {

template <typename T>
using Repeated = google::protobuf::RepeatedPtrField<T>;

std::string p_text(double p) { return p < 0.001 ? "<0.001" : fixed_text(p, 3); }

// For a count that is 0 where it is withheld.
std::string floored_text(std::uint32_t count, const v1::Protection& protection) {
  return count == 0 && protection.floor() > 1 ? "<" + with_commas(protection.floor())
                                              : with_commas(count);
}

void floored_cell(std::uint32_t count, const v1::Protection& protection, Csv& csv) {
  count == 0 && protection.floor() > 1 ? csv.text(floored_text(count, protection))
                                       : csv.number(count);
}

void add_ratio(const v1::Effect& effect, std::vector<std::string>& row) {
  const double scale = std::min(effect.ratio(), 30 * (effect.ratio_high() - effect.ratio_low()));
  for (const double value : {effect.ratio(), effect.ratio_low(), effect.ratio_high()})
    row.push_back(number_text(value, std::isnormal(scale) ? scale : 1));
  row.push_back(p_text(effect.p()));
}

std::string ratio_name(const v1::OutcomeModelResult& result) {
  return result.time().empty() ? "Odds ratio" : "Hazard ratio";
}

std::string tests_text(const Repeated<v1::ChiSquaredTest>& tests, bool with_i_squared) {
  if (tests.empty()) return "";
  TextRows rows{{"Term", "Chi-squared", "df", "p"}};
  if (with_i_squared) rows[0].emplace_back("I²");
  for (const v1::ChiSquaredTest& test : tests) {
    rows.push_back({test.name(), fixed_text(test.chi_squared(), 1),
                    with_commas(test.degrees_of_freedom()), p_text(test.p())});
    if (with_i_squared) rows.back().push_back(percent_text(test.i_squared()));
  }
  return align_columns(rows);
}

std::string subgroups_text(const v1::OutcomeModelResult& result, const std::string& heading,
                           const Repeated<v1::Subgroup>& subgroups) {
  TextRows rows{{"Term", heading, "Patients", "Events", ratio_name(result), "95% from", "to", "p"}};
  for (const v1::Effect& term : result.coefficients()) {
    for (const v1::Subgroup& subgroup : subgroups) {
      for (const v1::Effect& effect : subgroup.coefficients()) {
        if (effect.name() != term.name()) continue;
        add_ratio(effect, rows.emplace_back(std::vector{term.name(), subgroup.name(),
                                                        with_commas(subgroup.patients()),
                                                        with_commas(subgroup.events())}));
      }
    }
  }
  std::map<std::string, std::vector<std::string>> notes;
  for (const v1::Subgroup& subgroup : subgroups) {
    for (const std::string& note : subgroup.notes()) notes[note].push_back(subgroup.name());
  }
  std::string text = (rows.size() > 1 ? align_columns(rows) : "") + (notes.empty() ? "" : "\n");
  for (const auto& [note, names] : notes) {
    const std::string who =
        names.size() > 12 ? with_commas(names.size()) + " of them" : join(names, ", ");
    text += printable(heading + " " + who + ": " + note) + "\n";
  }
  return text;
}

std::string model_text(const v1::OutcomeModelResult& result) {
  TextRows rows{{"Term", "Against", ratio_name(result), "95% from", "to", "p"}};
  for (const v1::Effect& effect : result.coefficients()) {
    const std::string against = !effect.reference().empty() ? effect.reference()
                                : effect.sd() > 0           ? "(per unit)"
                                                            : "0";
    add_ratio(effect, rows.emplace_back(std::vector{effect.name(), against}));
  }
  std::string text = with_commas(result.events()) + " events of " + printable(result.outcome()) +
                     " among " + with_commas(result.patients()) + " patients" +
                     (result.time().empty() ? ""
                      : result.protection().kind() == v1::PROTECTION_KIND_PRIVATE
                          ? ", in a piecewise exponential model"
                          : ", in a Cox model stratified by site") +
                     ".\n\n" + align_columns(rows);
  const auto add = [&](const std::string& title, const std::string& body) {
    if (!body.empty()) text += "\n" + printable(title) + ":\n\n" + body;
  };
  add("Whether a hazard ratio changes with time", tests_text(result.proportional_hazards(), false));
  add("Within each level of " + result.within(),
      subgroups_text(result, result.within(), result.subgroups()));
  add("Interaction with " + result.within(), tests_text(result.interactions(), false));
  add("At each site", subgroups_text(result, "Site", result.by_site()));
  add("Heterogeneity between the sites", tests_text(result.heterogeneity(), true));
  return text + sites_text(result);
}

std::string model_csv(const v1::OutcomeModelResult& result) {
  Csv csv(result.protection());
  for (const char* name : {"part", "name", "patients", "events", "term", "reference", "estimate",
                           "standard_error", "ratio", "ratio_low", "ratio_high", "p", "p_between"})
    csv.text(name);
  csv.end_row();
  const auto add = [&](const char* part, const v1::Subgroup& subgroup,
                       const Repeated<v1::ChiSquaredTest>& tests) {
    const auto begin_row = [&] {
      csv.text(part).text(subgroup.name());
      floored_cell(subgroup.patients(), result.protection(), csv);
      floored_cell(subgroup.events(), result.protection(), csv);
    };
    for (const v1::Effect& effect : subgroup.coefficients()) {
      begin_row();
      csv.text(effect.name()).text(effect.reference());
      const auto test = std::ranges::find(tests, effect.name(), &v1::ChiSquaredTest::name);
      for (const double value :
           {effect.estimate(), effect.standard_error(), effect.ratio(), effect.ratio_low(),
            effect.ratio_high(), effect.p(), test == tests.end() ? NAN : test->p()})
        csv.number(value);
      csv.end_row();
    }
    for (const std::string& note : subgroup.notes()) {
      begin_row();
      for (int empty = 0; empty < 9; ++empty) csv.text("");
      csv.caveat(note).end_row();
    }
  };
  v1::Subgroup all;
  all.set_patients(result.patients());
  all.set_events(result.events());
  *all.mutable_coefficients() = result.coefficients();
  *all.mutable_notes() = result.notes();
  add("all", all, {});
  for (const v1::Subgroup& subgroup : result.subgroups())
    add("within", subgroup, result.interactions());
  for (const v1::Subgroup& site : result.by_site()) add("site", site, result.heterogeneity());
  return csv.bytes();
}

std::string survival_text(const v1::SurvivalResult& result) {
  std::string text = "Survival without " + printable(result.event()) + " among " +
                     with_commas(result.patients()) + " patients.";
  if (result.has_log_rank_p()) {
    text += " Log-rank test: chi-squared " + fixed_text(result.log_rank_chi_squared(), 1) + ", p " +
            (result.log_rank_p() < 0.001 ? "" : "= ") + p_text(result.log_rank_p()) + ".";
  }
  text += "\n";
  for (const v1::SurvivalCurve& curve : result.curves()) {
    TextRows rows{{result.time(), "At risk", "Events", "Survival", "95% from", "to"}};
    for (const v1::SurvivalPoint& point : curve.points()) {
      rows.push_back(
          {exact_text(point.time()), with_commas(point.at_risk()),
           point.few_events() ? floored_text(0, result.protection()) : with_commas(point.events()),
           fixed_text(point.survival(), 3), fixed_text(point.low(), 3),
           fixed_text(point.high(), 3)});
    }
    if (!result.by().empty()) text += "\n" + printable(result.by() + " " + curve.name()) + ":\n";
    text += "\n" + align_columns(rows);
  }
  return text + sites_text(result);
}

std::string survival_csv(const v1::SurvivalResult& result) {
  Csv csv(result.protection());
  for (const char* name : {"curve", "time", "at_risk", "events", "survival", "low", "high"})
    csv.text(name);
  csv.end_row();
  for (const v1::SurvivalCurve& curve : result.curves()) {
    for (const v1::SurvivalPoint& point : curve.points()) {
      csv.text(curve.name()).number(point.time()).number(point.at_risk());
      point.few_events() ? csv.text(floored_text(0, result.protection()))
                         : csv.number(point.events());
      csv.number(point.survival()).number(point.low()).number(point.high()).end_row();
    }
  }
  return csv.bytes();
}

std::array<double, 3> figures_of(const v1::GroupStability& group) {
  return {group.has_jaccard() ? group.jaccard() : NAN,
          group.has_held_out_jaccard() ? group.held_out_jaccard() : NAN,
          group.has_border_density() ? group.border_density() : NAN};
}

std::string stability_text(const v1::StabilityResult& result) {
  TextRows rows{
      {"Group", "Patients", "Jaccard", "In half the sites", "Density at its border", "Verdict"}};
  for (const v1::GroupStability& group : result.groups()) {
    auto& row = rows.emplace_back(
        std::vector{group.name(), floored_text(group.count(), result.protection())});
    for (const double value : figures_of(group))
      row.push_back(std::isnan(value) ? "" : fixed_text(value, 2));
    row.push_back(enum_word(group.verdict()));
  }
  return printable(result.verdict()) + "\n\n" + align_columns(rows) +
         "\nA group comes back at a Jaccard of 0.75 or more. A density well under 1 is a gap.\n" +
         sites_text(result);
}

std::string stability_csv(const v1::StabilityResult& result) {
  Csv csv(result.protection());
  for (const char* name :
       {"group", "count", "jaccard", "held_out_jaccard", "border_density", "verdict"})
    csv.text(name);
  csv.end_row();
  for (const v1::GroupStability& group : result.groups()) {
    floored_cell(group.count(), result.protection(), csv.text(group.name()));
    for (const double value : figures_of(group)) csv.number(value);
    csv.text(enum_word(group.verdict())).end_row();
  }
  return csv.bytes();
}

}  // namespace

Formats outcome_model_formats() {
  return {{"txt", writer(model_text)}, {"csv", writer(model_csv)}};
}

Formats survival_formats() {
  return {{"txt", writer(survival_text)}, {"csv", writer(survival_csv)}};
}

Formats stability_formats() {
  return {{"txt", writer(stability_text)}, {"csv", writer(stability_csv)}};
}

}  // namespace cohortmap::viewer
