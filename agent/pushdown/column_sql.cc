#include "agent/pushdown/column_sql.h"

#include <algorithm>
#include <cmath>

#include "agent/expressions/operands.h"
#include "common/base/text.h"

namespace cohortmap::agent {
namespace {

using Kind = Values::Kind;
using Syntax = Expression::Kind;

// Each use of a derived column repeats its SQL, so a chain of them could grow without bound.
constexpr std::size_t kMostSteps = 20'000;
constexpr std::size_t kLongestSql = 500'000;

void expect(bool expressible) {
  if (!expressible) throw Inexpressible();
}

std::string short_enough(std::string sql) {
  expect(sql.size() <= kLongestSql);
  return sql;
}

std::string where(const std::string& condition, const std::string& value) {
  return "CASE WHEN " + condition + " THEN " + value + " END";
}

std::string as_double(const std::string& whole) {
  return "CAST(" + whole + " AS DOUBLE PRECISION)";
}

bool is_constant(const Expression& part) { return columns_in(part).empty(); }

double constant(const Expression& part) { return evaluate(part, 1, nullptr)[0]; }

bool is_comparison(const Expression& part) {
  return part.kind == Syntax::kCall && part.text.find_first_of("<=>!") == 0;
}

bool is_decision(const Expression& part) {
  return is_comparison(part) ||
         std::ranges::any_of(std::array{"and", "or", "not", "is missing", "between", "in"},
                             [&](const char* name) { return part.calls(name); });
}

std::string position_of(const Expression& level, const Values& ordinal) {
  const auto found = std::ranges::find(*ordinal.levels, level.text);
  expect(level.kind == Syntax::kText && found != ordinal.levels->end());
  return bound(static_cast<double>(found - ordinal.levels->begin()));
}

// A value under a rule's marks of missing values, conversion and range.
std::string under_rule(const std::string& value, const ColumnRule& rule,
                       std::vector<std::string> marks, bool date) {
  marks.insert(marks.end(), rule.conventions.missing.begin(), rule.conventions.missing.end());
  std::vector<std::string> codes;
  for (const std::string& mark : marks) {
    expect(!date || !read_date(mark).any());
    if (const double code = read_plain_number(mark); !date && !std::isnan(code))
      codes.push_back(bound(code));
  }
  std::string converted = value;
  if (!date && (rule.conversion.scale != 1 || rule.conversion.offset != 0))
    converted = "(" + value + " * " + bound(rule.conversion.scale) + " + " +
                bound(rule.conversion.offset) + ")";
  std::vector<std::string> tests;
  if (!codes.empty()) tests.push_back(value + " NOT IN (" + join(codes, ", ") + ")");
  if (rule.range)
    tests.push_back(converted + " BETWEEN " + bound(rule.range->first) + " AND " +
                    bound(rule.range->second));
  return tests.empty() ? converted : where(join(tests, " AND "), converted);
}

}  // namespace

const std::set<std::string>& ColumnSql::filter() {
  if (filter_) return *filter_;
  steps_ = 0;
  std::set<std::string> conditions;
  for (const auto& [text, scope] : {std::pair(table_.rule().where, Names::kTable),
                                    {columns_.glimpse().selection.where(), Names::kQuestion}}) {
    if (trim(text).empty()) continue;
    const Expression whole = parse_expression(text);
    for (const Expression* part : conjuncts(whole))
      conditions.insert(condition(*part, scope, true));
  }
  conditions.erase(kAlways);
  return filter_.emplace(std::move(conditions));
}

std::optional<std::string> ColumnSql::calculated(const std::string& name) {
  steps_ = 0;
  try {
    return column(name, Names::kQuestion);
  } catch (const Inexpressible&) {
    return std::nullopt;
  }
}

const Listing& ColumnSql::listing(const std::string& name) {
  return listing({name}, Names::kQuestion);
}

std::vector<std::size_t> ColumnSql::sources_of(const std::vector<std::string>& names, Names scope) {
  return scope == Names::kTable ? table_.sources_of(names) : columns_.sources_of(names);
}

const Listing& ColumnSql::listing(const std::vector<std::string>& names, Names scope) {
  const std::vector<std::size_t> sources = sources_of(names, scope);
  expect(sources.size() == 1);
  return listings_.try_emplace(sources[0], table_, sources[0], aggregates_).first->second;
}

Values ColumnSql::column_in(const Cells& cells, const std::string& name, Names scope) {
  if (scope == Names::kQuestion) return values_of(columns_.of(cells, {name}).columns[0]);
  const Table typed = table_.typed(cells.raw(), {name});
  const Column& found = Scope(typed).named(name);
  expect(found.info.problem.empty());
  return values_of(found, found.all());
}

Values ColumnSql::in_listing(const Listing& listing, const Expression& part, Names scope) {
  return evaluate(part, listing.size(),
                  [&](const std::string& name) { return column_in(listing.cells(), name, scope); });
}

// What kind of value it is.
Values ColumnSql::without_rows(const Expression& part, Names scope) {
  return evaluate(part, 0, [&](const std::string& name) {
    const std::pair key(name, scope);
    if (!without_rows_.contains(key))
      without_rows_.emplace(key, column_in({table_, sources_of({name}, scope), 0}, name, scope));
    return without_rows_.at(key);
  });
}

std::string ColumnSql::number(const Expression& part, Names scope) {
  if (is_constant(part)) return sql_number(constant(part));
  try {
    return short_enough(calculation(part, scope));
  } catch (const Inexpressible&) {
    expect(steps_ <= kMostSteps);
    const Listing& spellings = listing(columns_in(part), scope);
    return spellings.looked_up(in_listing(spellings, part, scope).numbers);
  }
}

std::string ColumnSql::calculation(const Expression& part, Names scope) {
  expect(++steps_ <= kMostSteps);
  if (part.kind == Syntax::kColumn) return column(part.text, scope);
  if (is_decision(part))
    return as_double("CAST((" + decision(part, scope, false) + ") AS INTEGER)");
  return part.text.find_first_of("+-*/%^") == 0 ? arithmetic(part, scope) : function(part, scope);
}

std::string ColumnSql::column(const std::string& name, Names scope) {
  const Values kind = without_rows({Syntax::kColumn, name}, scope);
  expect(kind.kind != Kind::kText || kind.ordered);
  if (scope == Names::kQuestion) {
    if (const std::optional<Expression> definition = columns_.definition(name))
      return number(*definition, scope);
  }
  return mapped(table_.rule_of(name));
}

std::string ColumnSql::mapped(const ColumnRule& rule) {
  expect(rule.recode.empty() && rule.levels.empty());
  const std::vector<std::size_t> sources = table_.sources_of({rule.name});
  if (!rule.from.empty()) {
    const DatabaseColumn& source = table_.source(sources.at(0));
    const bool date = source.type == SqlType::kDate;
    const bool commas = rule.conventions.decimal == Convention::kSecond ||
                        table_.rule().conventions.decimal == Convention::kSecond;
    expect(!source.number.empty() && (date || source.stored == Stored::kNumber || !commas) &&
           rule.type == (date ? ColumnType::kDate : ColumnType::kNumeric));
    return under_rule(source.number, rule, table_.rule().conventions.missing, date);
  }
  expect(!rule.expression.empty());
  const Expression expression = parse_expression(rule.expression);
  // There its own name stands for a column of the source.
  for (const std::string& input : columns_in(expression)) expect(&table_.rule_of(input) != &rule);
  const Values kind = without_rows(expression, Names::kTable);
  if (kind.kind == Kind::kText) {
    expect(kind.ordered && !rule.type && rule.conventions.missing.empty());
    return number(expression, Names::kTable);
  }
  const bool date = kind.kind == Kind::kDate;
  expect(!rule.type || rule.type == (date ? ColumnType::kDate : ColumnType::kNumeric));
  return under_rule(number(expression, Names::kTable), rule, {}, date);
}

// A number, a truth or a date, which may be spelled as text.
std::string ColumnSql::quantity(const Expression& part, Names scope) {
  if (part.kind == Syntax::kText) {
    expect(!std::isnan(evaluation::date_in(part.text)));
    return bound(evaluation::date_in(part.text));
  }
  expect(without_rows(part, scope).kind != Kind::kText);
  return number(part, scope);
}

std::string ColumnSql::arithmetic(const Expression& part, Names scope) {
  const Expression& second = part.arguments[1];
  expect(!part.calls("%"));
  const std::string a = quantity(part.arguments[0], scope);
  const std::string b = quantity(second, scope);
  if (part.calls("/")) return where(b + " <> 0", a + " / " + b);
  if (!part.calls("^")) return "(" + a + " " + part.text + " " + b + ")";
  // Any other power can be undefined, which some engines take for an error.
  expect(is_constant(second) && constant(second) >= 1 &&
         constant(second) == std::floor(constant(second)));
  return "POWER(" + a + ", " + b + ")";
}

std::string ColumnSql::function(const Expression& part, Names scope) {
  const std::vector<Expression>& arguments = part.arguments;
  const auto argument = [&](std::size_t i) { return quantity(arguments[i], scope); };
  if (part.calls("band")) {
    std::vector<double> cuts;
    std::transform(arguments.begin() + 1, arguments.end(), std::back_inserter(cuts), constant);
    const std::string value = argument(0);
    return where(value + " IS NOT NULL", as_double(aggregates_.database().rank_among(value, cuts)));
  }
  expect(without_rows(part, scope).kind != Kind::kText);
  if (part.calls("abs") || part.calls("floor") || part.calls("ceil"))
    return part.text + "(" + argument(0) + ")";
  if (part.calls("sqrt") || part.calls("ln")) {
    const std::string value = argument(0);
    return where(value + (part.calls("ln") ? " > 0" : " >= 0"), part.text + "(" + value + ")");
  }
  if (part.calls("if")) {
    const std::string test = "(" + condition(arguments[0], scope) + ")";
    return "CASE WHEN " + test + " THEN " + argument(1) + " WHEN NOT " + test + " THEN " +
           argument(2) + " END";
  }
  expect(part.calls("coalesce"));
  std::vector<std::string> values;
  for (std::size_t i = 0; i < arguments.size(); ++i) values.push_back(argument(i));
  return "COALESCE(" + join(values, ", ") + ")";
}

std::string ColumnSql::condition(const Expression& part, Names scope, bool only_truth) {
  if (is_constant(part)) return sql_number(constant(part)) + " = 1";
  try {
    return short_enough(decision(part, scope, only_truth));
  } catch (const Inexpressible&) {
    expect(steps_ <= kMostSteps);
    const Listing& spellings = listing(columns_in(part), scope);
    const std::vector<double> truths = in_listing(spellings, part, scope).numbers;
    if (!only_truth) return spellings.looked_up(truths) + " = 1";
    std::vector<bool> chosen;
    chosen.reserve(truths.size());
    for (const double truth : truths) chosen.push_back(truth == 1);
    return spellings.among(chosen);
  }
}

std::string ColumnSql::decision(const Expression& part, Names scope, bool only_truth) {
  expect(++steps_ <= kMostSteps);
  const std::vector<Expression>& arguments = part.arguments;
  if (!is_decision(part)) return calculation(part, scope) + " = 1";
  if (is_comparison(part)) return comparison(part.text, arguments[0], arguments[1], scope);
  if (part.calls("not")) return "NOT (" + condition(arguments[0], scope) + ")";
  if (part.calls("is missing")) return number(arguments[0], scope) + " IS NULL";
  if (part.calls("between")) {
    return comparison(">=", arguments[0], arguments[1], scope) + " AND " +
           comparison("<=", arguments[0], arguments[2], scope);
  }
  std::vector<std::string> parts;
  if (part.calls("in")) {
    const Values subject = without_rows(arguments[0], scope);
    expect(subject.kind != Kind::kDate && (subject.kind != Kind::kText || subject.ordered));
    for (const Expression& item : std::span(arguments).subspan(1)) {
      expect(subject.ordered || item.kind == Syntax::kNumber);
      parts.push_back(subject.ordered ? position_of(item, subject) : bound(item.number));
    }
    return number(arguments[0], scope) + " IN (" + join(parts, ", ") + ")";
  }
  for (const Expression& argument : arguments)
    parts.push_back("(" + condition(argument, scope, only_truth) + ")");
  return join(parts, part.calls("and") ? " AND " : " OR ");
}

std::string ColumnSql::comparison(const std::string& symbol, const Expression& a,
                                  const Expression& b, Names scope) {
  const std::string sign = symbol == "!=" ? " <> " : " " + symbol + " ";
  const Values first = without_rows(a, scope);
  if (first.ordered) return number(a, scope) + sign + position_of(b, first);
  const bool dates = first.kind == Kind::kDate || without_rows(b, scope).kind == Kind::kDate;
  const auto side = [&](const Expression& own, const Expression& other) {
    expect(dates || own.kind != Syntax::kText);
    std::string sql = quantity(own, scope);
    if (!dates || !is_constant(other)) return sql;
    // A day that is named without a time stands for the whole of that day.
    const double day =
        other.kind == Syntax::kText ? evaluation::date_in(other.text) : constant(other);
    return day == std::floor(day) ? "floor(" + sql + ")" : sql;
  };
  return side(a, b) + sign + side(b, a);
}

}  // namespace cohortmap::agent
