#include "agent/cohort/aggregate.h"

#include <algorithm>
#include <numeric>
#include <unordered_map>

#include "agent/expressions/summaries.h"
#include "agent/mapping/typing.h"
#include "agent/sources/spelling.h"
#include "common/base/digest.h"
#include "common/base/text.h"
#include "common/base/text_table.h"

namespace cohortmap::agent {
namespace {

using Kind = Values::Kind;

[[noreturn]] void fail(const std::string& message) { throw Error(ErrorKind::kInput, message); }

bool reads_withheld(const Expression& expression, const Scope& scope) {
  return std::ranges::any_of(columns_in(expression),
                             [&](const auto& name) { return scope.named(name).info.withheld; });
}

// One hash of several columns for each row; 0 where any of them is missing.
std::vector<std::uint64_t> keys_of(const Table& table, const std::vector<std::string>& names) {
  const Scope scope(table);
  std::vector<std::uint64_t> keys(table.rows(), 1);
  for (const std::string& name : names) {
    const std::vector<std::uint64_t> hashes = scope.sound(name).hashes();
    for (std::size_t row = 0; row < keys.size(); ++row) {
      keys[row] = keys[row] == 0 || hashes[row] == 0 ? 0 : mix(mix(keys[row]) + hashes[row]);
    }
  }
  return keys;
}

// Drops each group's rows that lie outside the window or have no time, and orders the rest.
void apply_window(std::vector<Rows>& groups, const RollUpRule& rule, const Scope& scope,
                  const Rows& all) {
  const Column& column = scope.sound(rule.time);
  if (has_levels(column.info.type))
    fail("The time column " + quote(rule.time) + " must hold dates or numbers.");
  std::vector<double> times = column.all();
  for (const auto& [symbol, bound] : {std::pair(">=", rule.window_from), {"<=", rule.window_to}}) {
    if (bound.empty()) continue;
    Expression within{.kind = Expression::Kind::kCall, .text = symbol};
    within.arguments = {{.kind = Expression::Kind::kColumn, .text = rule.time},
                        parse_expression(bound)};
    const Values inside = evaluate(within, scope, all);
    for (const std::uint32_t row : all) {
      if (inside[row] != 1) times[row] = kMissing;
    }
  }
  for (Rows& rows : groups) {
    std::erase_if(rows, [&](std::uint32_t row) { return std::isnan(times[row]); });
    std::ranges::sort(rows, {}, [&](std::uint32_t row) { return std::pair(times[row], row); });
    if (!rule.window_last || rows.empty()) continue;
    const double start = times[rows.back()] - *rule.window_last;
    std::erase_if(rows, [&](std::uint32_t row) { return times[row] <= start; });
  }
}

}  // namespace

Column store_values(const Values& values, ColumnRule rule, bool personal, Table& table) {
  if (values.ordered && rule.levels.empty() && rule.recode.empty() && !rule.type) {
    rule.type = ColumnType::kOrdinal;
    rule.levels = *values.levels;
  }
  if (!rule.type) {
    rule.verbatim = values.kind == Kind::kText;
    if (values.kind == Kind::kText || !rule.levels.empty()) {
      rule.type = ColumnType::kCategorical;
    } else if (rule.recode.empty()) {
      rule.type = values.kind == Kind::kDate    ? ColumnType::kDate
                  : values.kind == Kind::kTruth ? ColumnType::kBinary
                                                : ColumnType::kNumeric;
    }
  }
  rule.settled = true;
  if (personal && !rule.offer) rule.offer = false;
  RawColumn raw;
  raw.name = rule.name;
  if (values.kind != Kind::kText) raw.stored = Stored::kNumber;
  for (const double number : values.numbers) {
    if (values.kind == Kind::kText && !std::isnan(number)) {
      raw.add((*values.levels)[static_cast<std::size_t>(number)]);
    } else {
      raw.add(values.kind == Kind::kDate ? spell_date(number) : exact_text(number));
    }
  }
  return type_column({.origin = "Table " + quote(table.name)}, raw, rule, {}, table.notes);
}

Column derive_column(Table& table, const ColumnRule& rule) {
  const Expression expression = parse_expression(rule.expression);
  const Scope scope(table);
  const bool personal = reads_withheld(expression, scope);
  for (const std::string& name : columns_in(expression)) {
    const Column& input = scope.named(name);
    if (input.info.problem.empty()) continue;
    Column column =
        store_values({.numbers = std::vector(table.rows(), kMissing)}, rule, personal, table);
    column.info.problem = "It is worked out from a column that cannot be used.";
    column.fault = input.fault;
    return column;
  }
  Column column =
      store_values(evaluate(expression, scope, row_range(0, table.rows())), rule, personal, table);
  for (const std::string& name : columns_in(expression)) {
    const ColumnInfo& input = scope.named(name).info;
    if (column.info.caveat.empty() && !input.withheld) column.info.caveat = input.caveat;
  }
  return column;
}

void join_table(Table& table, const Table& other, const JoinRule& rule) {
  std::vector<std::string> own_names;
  std::vector<std::string> other_names;
  for (const auto& [own, theirs] : rule.on) {
    own_names.push_back(own);
    other_names.push_back(theirs);
  }
  if (rule.on.empty()) {
    if (table.patient_id.empty() || other.patient_id.empty()) {
      fail("The join with " + quote(other.name) + " needs \"on\", or a patient_id in both tables.");
    }
    own_names = {table.patient_id};
    other_names = {other.patient_id};
  }

  std::unordered_map<std::uint64_t, std::uint32_t> row_of_key;
  const std::vector<std::uint64_t> other_keys = keys_of(other, other_names);
  for (std::uint32_t row = 0; row < other_keys.size(); ++row) {
    if (other_keys[row] == 0) continue;
    const auto [earlier, added] = row_of_key.emplace(other_keys[row], row);
    if (added) continue;
    fail("Rows " + std::to_string(earlier->second + 1) + " and " + std::to_string(row + 1) +
         " of " + quote(other.name) + " have the same " + join(other_names, " and ") +
         ". Roll that table up first, or join from it to this one.");
  }
  Rows matches;
  Rows matched;
  for (const std::uint64_t key : keys_of(table, own_names)) {
    const auto found = row_of_key.find(key);
    if (found != row_of_key.end()) matched.push_back(matches.size());
    matches.push_back(found == row_of_key.end() ? kNoRow : found->second);
  }

  const Scope own(table);
  const Scope theirs(other);
  std::vector<std::string> wanted = rule.columns;
  if (wanted.empty()) {
    const NameIndex keys(other_names);
    for (const Column& column : other.columns) {
      const std::string& name = column.info.name;
      if (!keys.find(name) && own.find(rule.prefix + name) == nullptr) wanted.push_back(name);
    }
  }
  std::vector<Column> added;
  for (const std::string& name : wanted) {
    Column& column = added.emplace_back(theirs.named(name).gather(matches));
    column.info.name.insert(0, rule.prefix);
    if (own.find(column.info.name) != nullptr) {
      fail("Both tables have a column " + quote(column.info.name) + ". Give the join a prefix.");
    }
  }
  std::ranges::move(added, std::back_inserter(table.columns));
  table.notes.push_back({with_commas(matched.size()) + " of " + with_commas(matches.size()) +
                             " rows of " + quote(table.name) + " have a match in " +
                             quote(other.name) + ".",
                         matched.empty()});
  if (rule.required) table = table.gather(matched);
}

Table roll_up(const Table& table, const RollUpRule& rule, std::span<const ColumnRule> columns) {
  const Scope scope(table);
  std::vector<std::string> by = rule.by;
  if (by.empty() && table.patient_id.empty()) fail("A roll-up needs \"by\", or a patient_id.");
  if (by.empty()) by = {table.patient_id};

  std::vector<Rows> groups;
  Rows firsts;
  std::unordered_map<std::uint64_t, std::size_t> group_of_key;
  const std::vector<std::uint64_t> keys = keys_of(table, by);
  for (std::uint32_t row = 0; row < keys.size(); ++row) {
    if (keys[row] == 0) continue;
    const auto [found, added] = group_of_key.try_emplace(keys[row], groups.size());
    if (added) {
      groups.emplace_back();
      firsts.push_back(row);
    }
    groups[found->second].push_back(row);
  }

  // A row for a place or a period counts towards the floor as its first patient alone. Ten such
  // rows then pass only if ten different patients stand behind them.
  Table rolled = table;
  rolled.columns.clear();
  for (const std::string& name : by) rolled.columns.push_back(scope.named(name));
  rolled = rolled.gather(firsts);
  if (!NameIndex(by).find(table.patient_id)) rolled.patient_id.clear();
  if (const std::size_t lost = std::ranges::count(keys, 0)) {
    rolled.notes.push_back({with_commas(lost) + " rows lack " + join(by, " or ") +
                            ", and are left out of " + quote(table.name) + "."});
  }

  const Rows all = row_range(0, table.rows());
  if (!rule.time.empty()) apply_window(groups, rule, scope, all);
  for (const auto& [name, text] : rule.summaries) {
    if (Scope(rolled).find(name) != nullptr)
      fail("The roll-up has two columns named " + quote(name) + ".");
    const Expression call = parse_expression(text);
    ColumnRule column{.name = name};
    for (const ColumnRule& candidate : columns) {
      if (lower_case(candidate.name) == lower_case(name)) column = candidate;
    }
    const bool personal = !call.text.starts_with("count") && reads_withheld(call, scope);
    const Values values = summarise(
        call, [&](const Expression& argument) { return evaluate(argument, scope, all); }, groups);
    rolled.columns.push_back(store_values(values, column, personal, rolled));
  }
  return rolled;
}

}  // namespace cohortmap::agent
