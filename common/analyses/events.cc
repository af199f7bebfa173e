#include "common/analyses/events.h"

#include <algorithm>
#include <array>

#include "common/base/text.h"
#include "common/rounds/bounds.h"

namespace cohortmap {
namespace {

bool is_condition(const std::string& event) {
  const std::string text = " " + lower_case(event);
  return text.find_first_of("=<>'") != std::string::npos ||
         std::ranges::any_of(std::array{" in (", " in(", " is missing", " is not ", " between "},
                             [&](auto* word) { return text.find(word) != std::string::npos; });
}

}  // namespace

Columns columns_with_event(std::vector<std::string> names, std::size_t optional) {
  Columns columns;
  if (is_condition(names[0])) columns.conditions = {names[0]};
  for (std::size_t i = 0; i < names.size(); ++i) {
    const auto same = [&](const std::string& one) {
      return lower_case(one) == lower_case(names[i]);
    };
    if (names[i].empty() || std::ranges::any_of(columns.names, same)) continue;
    columns.names.push_back(names[i]);
    if (i + optional < names.size()) ++columns.complete;
  }
  columns.needed = columns.names.size();
  return columns;
}

Event event_of(const SurveyedColumn& column, const Agreement& agreement) {
  const std::string& name = column.variable.name();
  if (column.variable.type() == v1::VARIABLE_TYPE_BINARY)
    return {name, number_feature(name, 0, 1), cut_axis(name, std::array{0.5})};
  const std::vector<std::string> levels = column.levels();
  if (levels.size() == 1)
    agreement.require_enough({}, "have a second level of " + quote(name) + " to count as events");
  require(levels.size() == 2,
          "Column " + quote(name) +
              " must hold 1 for an event and 0 for none, or two categories. Otherwise give a "
              "condition, such as \"" +
              name + " = " + (levels.empty() ? "2" : "'" + levels.back() + "'") + "\".");
  return {name + "=" + levels[1], level_feature(name, levels[1]), listed_axis(name, levels)};
}

void check_times(Totals& totals, const Conditions& where, const v1::Variable& time) {
  const std::string name = quote(time.name());
  require(time.type() == v1::VARIABLE_TYPE_NUMERIC || time.type() == v1::VARIABLE_TYPE_BINARY,
          "Column " + name +
              " must hold the length of follow-up as a number. From two dates, use --derive "
              "\"days = ended - began\".");
  const Total signs = totals.sum_one(bounded(
      totals.agreement(), tally_of(where, std::array{cut_axis(time.name(), std::array{0.0})}),
      {{1, 1, 0.005}}));
  require(signs.count(0).patients < 0.5 + 4 * signs.noise,
          "Some patients have a negative time in " + name +
              ". Have it corrected, or leave them out with the filter " + time.name() + " >= 0.");
}

}  // namespace cohortmap
