// Simple conditions go to the database with bound parameters. The agent applies the whole filter
// again to what arrives.
#include "agent/cohort/prefilter.h"

#include <algorithm>

#include "agent/sources/spelling.h"
#include "common/base/text.h"

namespace cohortmap::agent {
namespace {

using Kind = Expression::Kind;

constexpr std::size_t kMostParameters = 900;  // Within every engine's limit.
// SQLite allows an expression a depth of 1,000, to which each term of a chain adds one, and its
// parser gives up at about 30 brackets within brackets.
constexpr std::size_t kDeepestSql = 950;
constexpr std::size_t kDepthOfBrackets = 45;

// Other text can change on its way into the database's code page, and then match nothing.
bool is_ascii(std::string_view text) {
  return std::ranges::all_of(text, [](char byte) { return byte >= ' ' && byte <= '~'; });
}

Parameter number_parameter(double number) {
  if (number == std::floor(number) && std::abs(number) < 0x1p53)
    return static_cast<std::int64_t>(number);
  return number;
}

// A test of one column against fixed values, in SQL. Empty where the engine might judge otherwise.
std::string translate_test(const Expression& test, const std::string& name, SqlType stored,
                           ColumnType type) {
  const std::span<const Expression> values = std::span(test.arguments).subspan(1);
  const auto all = [&](auto holds) { return std::ranges::all_of(values, holds); };
  const bool equality = test.calls("=") || test.calls("in");
  const bool lower =
      test.calls(">") || test.calls(">=") || test.calls("between") || test.calls("=");
  const bool upper =
      test.calls("<") || test.calls("<=") || test.calls("between") || test.calls("=");
  std::vector<std::string> parts;

  const bool numbers =
      stored == SqlType::kNumber && type != ColumnType::kDate && all([](const Expression& value) {
        return value.kind == Kind::kNumber && std::abs(value.number) < 0x1p53;
      });
  // The agent gives "1.0" and "1" one level, and the database does not.
  const bool words =
      stored == SqlType::kText && has_levels(type) && all([](const Expression& value) {
        return value.kind == Kind::kText && is_ascii(value.text) &&
               std::isnan(read_plain_number(value.text));
      });
  if (equality && (numbers || words)) {
    for (const Expression& value : values) {
      parts.push_back(bound(numbers ? number_parameter(value.number) : Parameter(value.text)));
    }
    return (numbers ? name : "LTRIM(RTRIM(" + name + "))") + " IN (" + join(parts, ", ") + ")";
  }
  if (numbers && test.calls("!=")) return name + " <> " + bound(number_parameter(values[0].number));
  if (numbers) {
    if (lower)
      parts.push_back(name + (test.calls(">") ? " > " : " >= ") +
                      bound(number_parameter(values[0].number)));
    if (upper)
      parts.push_back(name + (test.calls("<") ? " < " : " <= ") +
                      bound(number_parameter(values.back().number)));
  }
  const auto day = [](const Expression& value) {
    const Readings date = value.kind == Kind::kText ? read_date(value.text) : Readings();
    return date.first == date.second ? std::floor(date.first) : kMissing;
  };
  if (stored == SqlType::kDate && type == ColumnType::kDate && all([&](const Expression& value) {
        return is_date(day(value) - 1) && is_date(day(value) + 2);
      })) {
    // A day to spare on each side covers times of day and time zones.
    if (lower) parts.push_back(name + " >= " + bound(Day{day(values[0]) - 1}));
    if (upper) parts.push_back(name + " < " + bound(Day{day(values.back()) + 2}));
  }
  return join(parts, " AND ");
}

// `room` is how many values it may bind.
std::string translate(const Expression& condition, const FindUnchanged& find, std::size_t room,
                      std::size_t depth) {
  if (condition.calls("and") || condition.calls("or")) {
    depth += kDepthOfBrackets + condition.arguments.size();
    if (depth > kDeepestSql) return {};
    std::vector<std::string> parts;
    for (const Expression& part : condition.arguments) {
      const std::string sql = translate(part, find, room, depth);
      if (sql.empty() && condition.calls("or")) return {};
      if (!sql.empty()) parts.push_back("(" + sql + ")");
      room -= values_in(sql);
    }
    return join(parts, condition.calls("or") ? " OR " : " AND ");
  }
  const bool is_known = condition.calls("not") && condition.arguments[0].calls("is missing");
  const Expression& test = is_known ? condition.arguments[0] : condition;
  if (test.arguments.empty() || test.arguments[0].kind != Kind::kColumn ||
      test.arguments.size() > room) {
    return {};
  }
  const std::optional<UnchangedColumn> column = find(test.arguments[0].text);
  if (!column) return {};
  if (is_known) return column->sql + " IS NOT NULL";
  return translate_test(test, column->sql, column->stored, column->type);
}

}  // namespace

std::string prefilter(const Expression& condition, const FindUnchanged& find, std::size_t taken) {
  return translate(condition, find, kMostParameters - taken, 0);
}

}  // namespace cohortmap::agent
