#include "common/analyses/strata.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "common/base/decimal.h"
#include "common/base/text.h"
#include "common/rounds/analysis.h"
#include "common/rounds/name_search.h"
#include "common/rounds/survey.h"

namespace cohortmap {
namespace {

constexpr std::size_t kMostStrata = 200;
constexpr std::size_t kMostNumbers = 20;

double number_or_last(const std::string& text) {
  const double number = decimal_in(text);
  return std::isfinite(number) ? number : HUGE_VAL;
}

}  // namespace

bool level_order(const std::string& a, const std::string& b) {
  const double first = number_or_last(a);
  const double second = number_or_last(b);
  return first != second ? first < second : a < b;
}

Conditions Strata::among(Conditions where) const {
  if (!axes.empty()) where.push_back(is_among(variable.name(), levels));
  return where;
}

Strata find_strata(Totals& totals, const Conditions& where, const std::string& column) {
  if (column.empty()) return {.levels = {"All"}};
  const Agreement& agreement = totals.agreement();
  Strata strata{agreement.variable(column)};
  const v1::Variable& variable = strata.variable;
  const std::string name = quote(variable.name());
  const bool ordinal = variable.type() == v1::VARIABLE_TYPE_ORDINAL;
  const bool numeric = variable.type() == v1::VARIABLE_TYPE_NUMERIC;
  const std::string advice = "Column " + name +
                             " has too many values to part the patients by. Numbers can be cut "
                             "into bands, as in --derive \"ages = band(age, 65, 80)\".";
  require(variable.type() <= v1::VARIABLE_TYPE_ORDINAL, advice);

  const std::size_t most = numeric ? kMostNumbers : kMostStrata;
  const std::unique_ptr<LevelSearch> searching =
      search_levels(agreement, where, variable, most, kStrataShare);
  LevelSearch& search = *searching;
  pursue(totals, std::array<Inquiry*, 1>{&search});

  double named = 0;
  for (const auto& [level, count] : search.found()) {
    strata.levels.push_back(level);
    named += count.rows;
  }
  require(strata.levels.size() <= most && (!numeric || search.rest().rows < named / 4), advice);
  if (strata.levels.empty()) agreement.require_enough({}, "share any one level of " + name);
  if (ordinal) {
    std::ranges::sort(strata.levels, {}, [&](const std::string& level) {
      return std::ranges::find(variable.levels(), level) - variable.levels().begin();
    });
  } else {
    std::ranges::sort(strata.levels, level_order);
  }
  if (const std::uint32_t rest = agreement.shown(search.rest());
      rest > 0 || agreement.few(search.rest())) {
    totals.caveat((agreement.is_private() ? "About " : "") +
                  (rest > 0 ? with_commas(rest) : "A few") + " patients have levels of " + name +
                  " that are too rare to show.");
  }
  if (agreement.is_private()) warn_of_unseen_levels(totals);
  strata.axes.push_back(listed_axis(variable.name(), strata.levels));
  return strata;
}

}  // namespace cohortmap
