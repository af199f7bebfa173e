#include "common/rounds/survey.h"

#include <algorithm>
#include <cmath>
#include <memory>

#include "common/base/text.h"
#include "common/rounds/bounds.h"
#include "common/rounds/name_search.h"
#include "common/rounds/scale_search.h"
#include "common/rounds/variables.h"

namespace cohortmap {
namespace {

// Ends the question in its first round if it is about too few patients.
class Headcount final : public Inquiry {
 public:
  Headcount(const Agreement& agreement, const Conditions& where, Survey& survey, double share)
      : agreement_(agreement), where_(where), survey_(survey), share_(share) {}

  std::vector<v1::Tally> ask() override {
    std::vector<v1::Tally> tallies;
    if (std::exchange(asked_, true)) return tallies;
    survey_.selected = survey_.admitted = {agreement_.patients, agreement_.patients};
    if (!agreement_.is_private()) tallies.push_back(tally_of({}));
    if (!where_.empty()) tallies.push_back(bounded(agreement_, tally_of(where_), {{1, 1, share_}}));
    return tallies;
  }

  void hear(std::span<const Total> totals) override {
    if (!agreement_.is_private())
      agreement_.require_enough(survey_.selected = totals.front().count(), "pass the filter");
    survey_.admitted = totals.back().count();
    const bool seen = !agreement_.is_private() || survey_.admitted.rows > 2 * totals.back().noise;
    agreement_.require_enough(seen ? survey_.admitted : Count(),
                              where_.size() == 1 ? "have a value for " + quote(where_[0].column())
                                                 : "have a value for every chosen column");
  }

 private:
  const Agreement& agreement_;
  const Conditions& where_;
  Survey& survey_;
  double share_;
  bool asked_ = false;
};

void take_levels(const LevelSearch& search, std::size_t most, SurveyedColumn& column) {
  std::map<std::string, Count> found = search.found();
  column.unnamed = search.rest();
  if (column.variable.type() == v1::VARIABLE_TYPE_CATEGORICAL) {
    std::vector<std::pair<std::string, Count>> by_size(found.begin(), found.end());
    std::ranges::stable_sort(by_size, std::greater(), [](auto& one) { return one.second.rows; });
    for (std::size_t i = most; i < by_size.size(); ++i) {
      column.unnamed += by_size[i].second;
      found.erase(by_size[i].first);
    }
    column.variable.clear_levels();
    for (const auto& [level, count] : found) column.variable.add_levels(level);
  }
  column.known = column.unnamed;
  for (const std::string& level : column.variable.levels())
    column.known += column.counts.emplace_back(found[level]);
}

void take_range(const Range& range, SurveyedColumn& column) {
  column.range = range;
  column.moments = range.histogram.moments();
  column.known = {column.moments.count, column.moments.count};
  if (range.binary) column.variable.set_type(v1::VARIABLE_TYPE_BINARY);
}

// For each search. Among many patients a range needs little, while a rare level can use any amount.
struct Shares {
  Shares(const Agreement& agreement, std::span<const SurveyedColumn> columns, double share) {
    double ranges = 0;
    double levels = 0;
    for (const SurveyedColumn& column : columns) {
      ranges += column.variable.type() == v1::VARIABLE_TYPE_CATEGORICAL ? 0 : 1;
      levels += has_levels(column.variable) ? 1 : 0;
    }
    if (!agreement.is_private() || columns.empty()) return;
    range = std::min(share / (ranges + levels),
                     std::max(3 * agreement.share_for(agreement.patients / 200), 0.012));
    level = (share - ranges * range) / std::max(levels, 1.0);
  }

  double range = 0;
  double level = 0;
};

}  // namespace

double patients_for_survey(std::size_t columns, double share) {
  return 20 * std::sqrt(3 * static_cast<double>(columns) / share);
}

v1::Feature measured_feature(const SurveyedColumn& column) {
  const Moments& moments = column.moments;
  const double scale = column.variable.type() == v1::VARIABLE_TYPE_BINARY ? 1
                       : moments.varies()                                 ? moments.sd()
                                          : 1e-9 * std::max(std::abs(moments.mean), 1.0);
  v1::Feature feature = number_feature(column.variable.name(), moments.mean, scale);
  if (!column.range.histogram.counts.empty()) {
    feature.set_low(column.range.low);
    feature.set_high(column.range.high);
  }
  return feature;
}

v1::Feature measured_feature(const SurveyedColumn& column, int level) {
  v1::Feature feature = level_feature(column.variable.name(), column.variable.levels(level));
  double named = 0;
  for (const Count& count : column.counts) named += count.rows;
  feature.set_centre(column.counts[level].rows / named);
  return feature;
}

Survey survey(Totals& totals, const Conditions& where, std::span<const std::string> columns,
              std::size_t most_levels, std::span<Inquiry* const> others, double share) {
  const Agreement& agreement = totals.agreement();
  Survey made;
  for (const std::string& name : columns) {
    const v1::Variable& variable =
        made.columns.emplace_back(SurveyedColumn{agreement.variable(name)}).variable;
    if (variable.type() == v1::VARIABLE_TYPE_IDENTIFIER ||
        variable.type() == v1::VARIABLE_TYPE_TEXT) {
      throw Error::shared(ErrorKind::kInput,
                          "Column " + quote(variable.name()) +
                              " holds identifiers or free text, which cannot be compared.");
    }
  }
  Headcount headcount(agreement, where, made, 0.04 * share);
  const Shares shares(agreement, made.columns, 0.96 * share);
  std::vector<Inquiry*> inquiries{&headcount};
  std::vector<std::unique_ptr<LevelSearch>> levels(columns.size());
  std::vector<std::unique_ptr<ScaleSearch>> scales(columns.size());
  std::vector<std::unique_ptr<RangeSearch>> ranges(columns.size());
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const v1::Variable& variable = made.columns[i].variable;
    if (has_levels(variable)) {
      levels[i] = search_levels(agreement, where, variable, 10 * most_levels, shares.level);
      inquiries.push_back(levels[i].get());
    }
    if (variable.type() == v1::VARIABLE_TYPE_CATEGORICAL) continue;
    if (agreement.is_private()) {
      ranges[i] = std::make_unique<RangeSearch>(agreement, where, variable, shares.range);
      inquiries.push_back(ranges[i].get());
    } else {
      scales[i] = std::make_unique<ScaleSearch>(where, variable, agreement.floor);
      inquiries.push_back(scales[i].get());
    }
  }
  inquiries.insert(inquiries.end(), others.begin(), others.end());
  pursue(totals, inquiries);
  for (std::size_t i = 0; i < columns.size(); ++i) {
    if (levels[i]) take_levels(*levels[i], most_levels, made.columns[i]);
    if (ranges[i]) take_range(ranges[i]->range(), made.columns[i]);
    if (!scales[i]) continue;
    made.columns[i].known = scales[i]->count();
    made.columns[i].moments = scales[i]->moments();
  }
  return made;
}

void warn_of_unseen_levels(Totals& totals) {
  if (totals.agreement().noise == 0) return;
  if (totals.agreement().is_private()) {
    return totals.caveat(
        "A level that few patients have cannot be read through the noise, so there may be more "
        "levels than are listed.");
  }
  totals.caveat("A level that fewer than " + with_commas(totals.agreement().floor) +
                " patients have is withheld, so there may be more levels than are listed.");
}

Cases survey_cases(Totals& totals, std::span<const std::string> columns, bool impute,
                   double share) {
  const Agreement& agreement = totals.agreement();
  Cases cases;
  if (!impute) std::ranges::transform(columns, std::back_inserter(cases.where), has_value);
  cases.survey = survey(totals, cases.where, columns, kMostLevels, {}, share);
  for (const SurveyedColumn& column : cases.survey.columns) {
    const std::string name = quote(column.variable.name());
    if (column.variable.type() != v1::VARIABLE_TYPE_CATEGORICAL) {
      agreement.require_enough(column.known, "have a value for " + name);
      continue;
    }
    if (column.counts.empty()) agreement.require_enough({}, "share any one level of " + name);
    cases.where.emplace_back(is_among(column.variable.name(), column.levels())).set_missing(impute);
    if (agreement.is_private()) {
      totals.caveat(
          column.unnamed.rows > 0
              ? "About " + with_commas(10 * std::llround(column.unnamed.rows / 10)) +
                    " patients are left out, whose levels of " + name +
                    " are too rare to read through the noise."
              : "Any patients whose level is too rare to read through the noise are left out.");
      continue;
    }
    const std::uint32_t unnamed = agreement.shown(column.unnamed);
    if (unnamed == 0 && !agreement.few(column.unnamed)) continue;
    totals.caveat((unnamed > 0 ? with_commas(unnamed) : "A few") +
                  " patients are left out, whose levels of " + name + " are too rare to use.");
  }
  return cases;
}

}  // namespace cohortmap
