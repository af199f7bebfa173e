#include "agent/mapping/columns_in_use.h"

#include <algorithm>

#include "agent/expressions/expression.h"
#include "agent/mapping/names.h"
#include "common/base/text.h"

namespace cohortmap::agent {
namespace {

using Names = std::vector<std::string>;

void add_names(const TableRule& rule, Names& names) {
  const auto add = [&](const Names& more) { names.insert(names.end(), more.begin(), more.end()); };
  const auto add_inputs = [&](const std::string& expression) {
    if (!trim(expression).empty()) add(columns_in(parse_expression(expression)));
  };
  add({rule.patient_id});
  add(rule.keep);
  add_inputs(rule.where);
  for (const ColumnRule& column : rule.columns) {
    add({column.name});
    add(column.from);
    add_inputs(column.expression);
  }
  for (const JoinRule& join : rule.joins) {
    add(join.columns);
    for (const auto& [own, other] : join.on) add({own, other});
  }
  if (!rule.roll_up) return;
  add(rule.roll_up->by);
  add({rule.roll_up->time});
  add_inputs(rule.roll_up->window_from);
  add_inputs(rule.roll_up->window_to);
  for (const auto& [name, summary] : rule.roll_up->summaries) add_inputs(summary);
}

// Whether a column that the mapping does not name can get from this table to a researcher.
bool passes_on_all(const Mapping& mapping, const TableRule& rule, std::size_t depth) {
  if (!rule.keep.empty() || rule.roll_up) return false;
  if ((rule.offer && rule.offer_unlisted) || depth > mapping.tables.size()) return true;
  const NameIndex own({&rule.name, 1});
  return std::ranges::any_of(mapping.tables, [&](const TableRule& other) {
    const auto takes_all = [&](const JoinRule& join) {
      return own.find(join.table) && join.columns.empty() &&
             (!join.prefix.empty() || passes_on_all(mapping, other, depth + 1));
    };
    return std::ranges::any_of(other.joins, takes_all) ||
           (own.find(other.from) && passes_on_all(mapping, other, depth + 1));
  });
}

}  // namespace

std::function<bool(const std::string&)> columns_in_use(const Mapping& mapping,
                                                       const TableRule& rule) {
  if (rule.patient_id.empty() || passes_on_all(mapping, rule, 0)) return {};
  Names names;
  for (const TableRule& any : mapping.tables) add_names(any, names);
  return [names](const std::string& column) {
    const Names forms{column, column + "_systolic", column + "_diastolic"};
    const NameIndex index(forms);
    return std::ranges::any_of(
        names, [&](const std::string& name) { return index.find(name).has_value(); });
  };
}

}  // namespace cohortmap::agent
