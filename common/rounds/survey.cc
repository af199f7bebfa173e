#include "common/rounds/survey.h"

#include <algorithm>
#include <cmath>
#include <memory>

#include "common/base/text.h"
#include "common/rounds/key_search.h"
#include "common/rounds/scale_search.h"

namespace cohortmap {
namespace {

// Ends the question in its first round if it is about too few patients.
class Headcount final : public Inquiry {
 public:
  Headcount(const Agreement& agreement, const Conditions& where, Survey& survey)
      : agreement_(agreement), where_(where), survey_(survey) {}

  std::vector<v1::Tally> ask() override {
    std::vector<v1::Tally> tallies;
    if (std::exchange(asked_, true)) return tallies;
    tallies.push_back(tally_of({}));
    if (!where_.empty()) tallies.push_back(tally_of(where_));
    return tallies;
  }

  void hear(std::span<const Total> totals) override {
    agreement_.require_enough(survey_.selected = totals.front().count(), "pass the filter");
    agreement_.require_enough(survey_.admitted = totals.back().count(),
                              where_.size() == 1 ? "have a value for " + quote(where_[0].column())
                                                 : "have a value for every chosen column");
  }

 private:
  const Agreement& agreement_;
  const Conditions& where_;
  Survey& survey_;
  bool asked_ = false;
};

void take_levels(const KeySearch& search, std::size_t most, SurveyedColumn& column) {
  std::map<std::string, Count> found = search.found();
  column.unnamed = search.rest();
  if (column.variable.type() == v1::VARIABLE_TYPE_CATEGORICAL) {
    std::vector<std::pair<std::string, Count>> by_size(found.begin(), found.end());
    std::ranges::stable_sort(by_size, std::greater(), [](auto& one) { return one.second.rows; });
    for (std::size_t i = most; i < by_size.size(); ++i) {
      column.unnamed += by_size[i].second;
      found.erase(by_size[i].first);
    }
    for (const auto& [level, count] : found) column.variable.add_levels(level);
  }
  column.known = column.unnamed;
  for (const std::string& level : column.variable.levels())
    column.known += column.counts.emplace_back(found[level]);
}

}  // namespace

v1::Feature measured_feature(const SurveyedColumn& column) {
  const Moments& moments = column.moments;
  const double scale = column.variable.type() == v1::VARIABLE_TYPE_BINARY ? 1
                       : moments.varies()                                 ? moments.sd()
                                          : 1e-9 * std::max(std::abs(moments.mean), 1.0);
  return number_feature(column.variable.name(), moments.mean, scale);
}

v1::Feature measured_feature(const SurveyedColumn& column, int level) {
  v1::Feature feature = level_feature(column.variable.name(), column.variable.levels(level));
  double named = 0;
  for (const Count& count : column.counts) named += count.rows;
  feature.set_centre(column.counts[level].rows / named);
  return feature;
}

Survey survey(Totals& totals, const Conditions& where, std::span<const std::string> columns,
              std::size_t most_levels, std::span<Inquiry* const> others) {
  const Agreement& agreement = totals.agreement();
  Survey made;
  Headcount headcount(agreement, where, made);
  std::vector<Inquiry*> inquiries{&headcount};
  std::vector<std::unique_ptr<KeySearch>> levels(columns.size());
  std::vector<std::unique_ptr<ScaleSearch>> scales(columns.size());
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const SurveyedColumn& column =
        made.columns.emplace_back(SurveyedColumn{agreement.variable(columns[i])});
    const v1::VariableType type = column.variable.type();
    if (type == v1::VARIABLE_TYPE_IDENTIFIER || type == v1::VARIABLE_TYPE_TEXT) {
      throw Error::shared(ErrorKind::kInput,
                          "Column " + quote(column.variable.name()) +
                              " holds identifiers or free text, which cannot be compared.");
    }
    if (type == v1::VARIABLE_TYPE_CATEGORICAL || type == v1::VARIABLE_TYPE_ORDINAL) {
      levels[i] = std::make_unique<KeySearch>(where, key_of(column.variable.name()),
                                              agreement.floor, agreement.noise, 10 * most_levels);
      if (type == v1::VARIABLE_TYPE_ORDINAL) levels[i]->restrict_to(column.levels());
      inquiries.push_back(levels[i].get());
    }
    if (type != v1::VARIABLE_TYPE_CATEGORICAL) {
      scales[i] = std::make_unique<ScaleSearch>(where, column.variable, agreement.floor);
      inquiries.push_back(scales[i].get());
    }
  }
  inquiries.insert(inquiries.end(), others.begin(), others.end());
  pursue(totals, inquiries);
  for (std::size_t i = 0; i < columns.size(); ++i) {
    if (levels[i]) take_levels(*levels[i], most_levels, made.columns[i]);
    if (!scales[i]) continue;
    made.columns[i].known = scales[i]->count();
    made.columns[i].moments = scales[i]->moments();
  }
  return made;
}

void warn_of_unseen_levels(Totals& totals) {
  if (totals.agreement().noise == 0) return;
  totals.caveat("A level that fewer than " + with_commas(totals.agreement().floor) +
                " patients have is withheld, so there may be more levels than are listed.");
}

Cases survey_cases(Totals& totals, std::span<const std::string> columns, bool impute) {
  const Agreement& agreement = totals.agreement();
  Cases cases;
  if (!impute) std::ranges::transform(columns, std::back_inserter(cases.where), has_value);
  cases.survey = survey(totals, cases.where, columns);
  for (const SurveyedColumn& column : cases.survey.columns) {
    const std::string name = quote(column.variable.name());
    if (column.variable.type() != v1::VARIABLE_TYPE_CATEGORICAL) {
      agreement.require_enough(column.known, "have a value for " + name);
      continue;
    }
    if (column.counts.empty()) agreement.require_enough({}, "share any one level of " + name);
    cases.where.emplace_back(is_among(column.variable.name(), column.levels())).set_missing(impute);
    const std::uint32_t unnamed = agreement.shown(column.unnamed);
    if (unnamed == 0 && !agreement.few(column.unnamed)) continue;
    totals.caveat((unnamed > 0 ? with_commas(unnamed) : "A few") +
                  " patients are left out, whose levels of " + name + " are too rare to use.");
  }
  return cases;
}

}  // namespace cohortmap
