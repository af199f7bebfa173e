#include "common/analyses/describe_totals.h"

#include <algorithm>
#include <cmath>

#include "common/analyses/private_columns.h"
#include "common/base/text.h"
#include "common/rounds/bounds.h"
#include "common/rounds/key_search.h"
#include "common/rounds/survey.h"

namespace cohortmap {
namespace {

constexpr std::size_t kMostLevelsListed = 10'000;
constexpr std::size_t kMostDiscreteValues = 8;
// Under `private`. The rest is for the sums of numbers.
constexpr double kSurveyPart = 0.45;
constexpr double kCountsPart = 0.3;

using ByName = std::map<std::string, v1::ColumnDescription*>;

// A column for each that any site offers, with an entry for each site.
ByName list_columns(const Agreement& agreement, v1::DescribeResult& result) {
  ByName columns;
  for (std::size_t site = 0; site < agreement.offers.size(); ++site) {
    const v1::Offer& offer = agreement.offers[site].summary;
    for (const std::string& table : offer.tables()) {
      if (std::count(result.tables().begin(), result.tables().end(), table) == 0)
        result.add_tables(table);
    }
    for (const v1::Offer::Column& offered : offer.columns()) {
      const v1::Variable& variable = offered.variable();
      if (variable.type() == v1::VARIABLE_TYPE_UNSPECIFIED) continue;
      v1::ColumnDescription*& column = columns[lower_case(variable.name())];
      if (column == nullptr) {
        column = result.add_columns();
        column->set_name(variable.name());
        column->set_type(variable.type());
        for (const auto& from : agreement.offers) {
          v1::ColumnAtSite& entry = *column->add_sites();
          entry.set_site(from.site);
          entry.set_problem("The site does not offer this column.");
        }
      }
      v1::ColumnAtSite& entry = *column->mutable_sites(static_cast<int>(site));
      entry.set_type(variable.type());
      entry.set_problem(offered.problem());
      entry.set_figures_withheld(offered.problem().empty());
    }
  }
  return columns;
}

// Returns false if the sites' own figures show that its numbers are not discrete.
bool add_sites_figures(const v1::ColumnDescription& by_site, v1::ColumnDescription& column) {
  auto& entries = *column.mutable_sites();
  for (const v1::ColumnAtSite& own : by_site.sites()) {
    const auto entry = std::ranges::lower_bound(entries, own.site(), {}, &v1::ColumnAtSite::site);
    if (entry != entries.end() && entry->site() == own.site() && entry->figures_withheld() &&
        own.problem().empty())
      *entry = own;
  }
  return by_site.count() == 0 || by_site.discrete();
}

void fill_column(const SurveyedColumn& surveyed, Count missing, std::uint32_t patients,
                 const Agreement& agreement, v1::ColumnDescription& column) {
  column.set_type(surveyed.variable.type());
  column.set_label(surveyed.variable.label());
  column.set_unit(surveyed.variable.unit());
  column.set_missing(std::min(agreement.shown(missing), patients));
  column.set_few_missing(agreement.may_hide(missing));
  column.set_few_known(agreement.may_hide(surveyed.known));
  if (agreement.shown(surveyed.known) == 0) return;
  // Where every site has the column, the noise need not make known and missing disagree.
  const bool everywhere = std::all_of(column.sites().begin(), column.sites().end(),
                                      [](auto& site) { return site.problem().empty(); });
  column.set_count(agreement.noise > 0 && everywhere && column.missing() == 0
                       ? patients
                       : std::min(agreement.shown(surveyed.known), patients));
  if (surveyed.variable.type() != v1::VARIABLE_TYPE_CATEGORICAL &&
      surveyed.variable.type() != v1::VARIABLE_TYPE_ORDINAL) {
    column.set_mean(surveyed.moments.mean);
    column.set_sd(surveyed.moments.sd());
    return;
  }
  for (int i = 0; i < surveyed.variable.levels_size(); ++i) {
    if (agreement.shown(surveyed.counts[i]) == 0) continue;
    v1::LevelCount& level = *column.add_levels();
    level.set_name(surveyed.variable.levels(i));
    level.set_count(std::min(agreement.shown(surveyed.counts[i]), column.count()));
  }
  column.set_withheld(agreement.shown(surveyed.unnamed));
  column.set_few_withheld(agreement.few(surveyed.unnamed));
}

bool is_discrete(const KeySearch& values, const Agreement& agreement) {
  return !values.found().empty() && values.found().size() <= kMostDiscreteValues &&
         agreement.shown(values.rest()) == 0 &&
         std::ranges::all_of(values.found(), [](const auto& value) {
           return value.first.find_first_not_of("-0123456789") == std::string::npos;
         });
}

void describe_privately(const ByName& columns, Totals& totals, v1::DescribeResult& result) {
  const Agreement& agreement = totals.agreement();
  std::vector<std::string> names;
  for (const v1::Variable& variable : agreement.variables) names.push_back(variable.name());
  Survey found = survey(totals, {}, names, kMostLevelsListed, {}, kSurveyPart);
  const double counts = agreement.count_share * static_cast<double>(names.size() + 1);
  const auto numbers = static_cast<double>(std::ranges::count_if(found.columns, holds_numbers));
  std::vector<PrivateColumn> asked;
  std::vector<v1::Tally> tallies;
  for (const SurveyedColumn& column : found.columns) {
    asked.emplace_back(agreement, column, column.levels(),
                       (totals.share_left() - counts) / numbers);
    tallies.push_back(asked.back().tally({}, {}));
  }
  tallies.push_back(counted(agreement, {}));
  const std::vector<Total> heard = totals.sum(tallies);
  result.set_patients(agreement.require_enough(heard.back().count(), "pass the filter"));
  for (std::size_t i = 0; i < names.size(); ++i) {
    ColumnFigures figures = asked[i].figures(heard[i], 0);
    SurveyedColumn& surveyed = found.columns[i];
    v1::ColumnDescription& column = *columns.at(lower_case(names[i]));
    const bool by_level = !holds_numbers(surveyed) && !surveyed.range.binary;
    surveyed.moments = figures.moments;
    // Numbers whose range is lost in the noise have no statistics, and must not show a mean of 0.
    surveyed.known = by_level || figures.moments.count > 0 ? figures.known : Count();
    if (by_level) {
      surveyed.unnamed = figures.levels.back();
      surveyed.counts = std::move(figures.levels);
      warn_of_unseen_levels(totals);
    }
    fill_column(surveyed, figures.missing, result.patients(), agreement, column);
    column.set_discrete(!by_level && surveyed.range.discrete);
    column.set_mean_margin(figures.mean_margin);
    if (!holds_numbers(surveyed) || figures.moments.count == 0) continue;
    column.set_low(surveyed.range.low);
    column.set_high(surveyed.range.high);
    warn_of_limits(totals);
  }
}

}  // namespace

Outlook outlook_of_description(const Agreement& agreement) {
  const std::size_t columns = agreement.variables.size();
  return {kCountsPart / static_cast<double>(columns + 1),
          patients_for_survey(columns, kSurveyPart)};
}

v1::DescribeResult describe_totals(const v1::DescribeRequest& request, Totals& totals) {
  const Agreement& agreement = totals.agreement();
  v1::DescribeResult result;
  const ByName columns = list_columns(agreement, result);
  if (columns.empty() && !request.columns().empty()) (void)agreement.variable(request.columns(0));
  if (agreement.is_private()) {
    describe_privately(columns, totals, result);
    return result;
  }
  std::map<std::string, bool> may_be_discrete;
  const auto by_site = totals.merged<v1::DescribeResult>(request);
  for (const v1::ColumnDescription& own : by_site.columns()) {
    const std::string name = lower_case(own.name());
    if (columns.contains(name)) may_be_discrete[name] = add_sites_figures(own, *columns.at(name));
  }

  std::vector<std::string> names;
  std::vector<v1::Tally> lacking;
  std::map<std::string, KeySearch> values;
  std::vector<Inquiry*> others;
  for (const v1::Variable& variable : agreement.variables) {
    const std::string& name = names.emplace_back(variable.name());
    lacking.push_back(tally_of({lacks_value(name)}));
    if (variable.type() == v1::VARIABLE_TYPE_NUMERIC &&
        may_be_discrete.try_emplace(lower_case(name), true).first->second) {
      others.push_back(&values
                            .try_emplace(name, Conditions(), key_of(name), agreement.floor,
                                         agreement.noise, kMostDiscreteValues)
                            .first->second);
    }
  }
  OneRound missing(std::move(lacking));
  others.push_back(&missing);
  const Survey found = survey(totals, {}, names, kMostLevelsListed, others);
  result.set_patients(agreement.shown(found.selected));
  for (std::size_t i = 0; i < names.size(); ++i) {
    v1::ColumnDescription& column = *columns.at(lower_case(names[i]));
    fill_column(found.columns[i], missing.heard[i].count(), result.patients(), agreement, column);
    column.set_discrete(column.type() == v1::VARIABLE_TYPE_BINARY ||
                        (values.contains(names[i]) && is_discrete(values.at(names[i]), agreement)));
  }
  const auto lists_levels = [](const v1::ColumnDescription& one) { return !one.levels().empty(); };
  if (std::any_of(result.columns().begin(), result.columns().end(), lists_levels))
    warn_of_unseen_levels(totals);
  return result;
}

}  // namespace cohortmap
