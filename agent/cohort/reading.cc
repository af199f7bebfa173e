#include "agent/cohort/reading.h"

#include <algorithm>
#include <unordered_map>

#include "agent/cohort/linked_filter.h"
#include "agent/tallies/letter_case.h"
#include "common/analyses/group_rule.h"
#include "common/base/allowance.h"
#include "common/base/text.h"
#include "common/rounds/tallies.h"

namespace cohortmap::agent {
namespace {

using Kind = Expression::Kind;

// Empty unless the table has such a category.
std::vector<std::string> levels_of(const std::string& name, const Cohort& cohort,
                                   const FrameRequest& request) {
  const std::vector<ColumnInfo> columns = cohort.columns(request.table);
  const auto found = std::ranges::find(columns, lower_case(name),
                                       [](const ColumnInfo& one) { return lower_case(one.name); });
  if (found == columns.end() || found->type != ColumnType::kCategorical ||
      !found->problem.empty() || (request.visible && !request.visible(*found)))
    return {};
  return cohort.select({.table = request.table, .columns = {name}, .glimpse = true})
      .columns[0]
      .levels;
}

// Returns whether it changed anything.
bool admit_other_case(Expression& part, const Cohort& cohort, const FrameRequest& request) {
  std::vector<Expression>& arguments = part.arguments;
  if (part.calls("and") || part.calls("or") || part.calls("not")) {
    bool changed = false;
    for (Expression& argument : arguments) changed |= admit_other_case(argument, cohort, request);
    return changed;
  }
  const auto is_text = [](const Expression& value) { return value.kind == Kind::kText; };
  if (!(part.calls("=") || part.calls("!=") || part.calls("in")) ||
      arguments[0].kind != Kind::kColumn ||
      !std::all_of(arguments.begin() + 1, arguments.end(), is_text))
    return false;
  std::unordered_multimap<std::string, std::string> levels;
  for (const std::string& level : levels_of(arguments[0].text, cohort, request))
    levels.emplace(lower_case(level), level);
  const std::size_t given = arguments.size();
  for (std::size_t i = 1; i < given; ++i) {
    const std::string lowered = lower_case(arguments[i].text);
    if (levels.count(lowered) == 1 && levels.find(lowered)->second != arguments[i].text)
      arguments.push_back({Kind::kText, levels.find(lowered)->second});
  }
  if (arguments.size() == given) return false;
  if (std::exchange(part.text, "in") == "!=") part = {Kind::kCall, "not", 0, {part}};
  return true;
}

}  // namespace

std::string in_any_case(const Cohort& cohort, const FrameRequest& request) {
  if (request.where.find('\'') == std::string::npos) return request.where;
  Expression filter = parse_expression(request.where);
  return admit_other_case(filter, cohort, request) ? spelled(filter) : request.where;
}

v1::Selection Reading::in_own_case(v1::Selection selection) const {
  if (manner_ == Manner::kStrict || !selection.has_groups()) return selection;
  v1::GroupRule& rule = *selection.mutable_groups();
  Frame categories;
  v1::Introduction any_case;
  for (const std::string& name : columns_read_by(rule)) {
    categories.columns.push_back({{.name = name}, levels_of(name, *base(), {selection.table()})});
    any_case.add_any_case(name);
  }
  v1::Tally named = tally_of({rule.where().begin(), rule.where().end()});
  *named.mutable_features() = rule.nearest().features();
  named = agent::in_own_case(std::move(named), PinnedFrame(std::move(categories)), any_case);
  *rule.mutable_where() = named.where();
  *rule.mutable_nearest()->mutable_features() = named.features();
  return selection;
}

Frame Reading::select(const FrameRequest& request) const {
  // Each table's part of a filter is read against that table's levels.
  return select_linked(request, *this, [&](FrameRequest part) {
    part.stop = Allowed::now().stop;
    if (manner_ != Manner::kStrict) part.where = in_any_case(*base(), part);
    // Without columns, the rows are wanted for their number or for their patients.
    if (manner_ == Manner::kWithinMemory && !part.whole && !part.columns.empty())
      part.sampled = [&](std::uint32_t thinned) { one_in_ = std::max(one_in_, thinned); };
    Frame frame = base()->select(part);
    std::set<std::string>& read = columns_read_[part.table];
    for (const FrameColumn& column : frame.columns) read.insert(lower_case(column.info.name));
    for (const std::string& name : trim(part.where).empty()
                                       ? std::vector<std::string>()
                                       : columns_in(parse_expression(part.where)))
      read.insert(lower_case(name));
    return frame;
  });
}

}  // namespace cohortmap::agent
