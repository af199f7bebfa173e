#include "agent/cohort/definitions.h"

#include <algorithm>
#include <cmath>

#include "agent/expressions/summaries.h"
#include "common/base/error.h"
#include "common/base/text.h"

namespace cohortmap::agent {
namespace {

constexpr std::string_view kBy = "by ";

// Just after the first parenthesis that closes all the open ones, outside quotes.
std::size_t end_of_call(std::string_view text) {
  int depth = 0;
  char mark = 0;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char letter = text[at];
    if (mark != 0) {
      if (letter == mark) mark = 0;
    } else if (letter == '\'' || letter == '"') {
      mark = letter;
    } else if (letter == '(') {
      ++depth;
    } else if (letter == ')' && --depth == 0) {
      return at + 1;
    }
  }
  return text.size();
}

}  // namespace

Definition read_definition(const std::string& text) {
  const auto expect = [&](bool sound, const std::string& form) {
    if (!sound) throw Error::shared(ErrorKind::kInput, form + ", not " + quote(text) + ".");
  };
  const std::string plain =
      R"(A derived variable is NAME = EXPRESSION, as in "bmi = weight / height ^ 2")";
  const std::size_t sign = text.find('=');
  expect(sign != std::string::npos && !trim(std::string_view(text).substr(0, sign)).empty(), plain);
  const Expression name = parse_expression(text.substr(0, sign));
  expect(name.kind == Expression::Kind::kColumn, plain);
  const std::string_view body = trim(std::string_view(text).substr(sign + 1));
  const std::size_t end = end_of_call(body);
  const std::string_view rest = trim(body.substr(end));
  if (!lower_case(rest).starts_with(kBy)) return {name.text, parse_expression(body)};

  const std::string rolled =
      R"(A roll-up is NAME = SUMMARY by COLUMNS, as in "cases = sum(n) by region, year")";
  Definition definition{name.text, parse_expression(body.substr(0, end))};
  const Expression list = parse_expression("by(" + std::string(rest.substr(kBy.size())) + ")");
  expect(is_summary(definition.expression) && list.calls("by"), rolled);
  for (const Expression& column : list.arguments) {
    expect(column.kind == Expression::Kind::kColumn, rolled);
    definition.by.push_back(column.text);
  }
  return definition;
}

// A category's levels are sorted, as a frame's must be.
void take_levels(const std::vector<std::string>& texts, bool ordered, FrameColumn& column) {
  column.info.type = ordered ? ColumnType::kOrdinal : ColumnType::kCategorical;
  column.levels = texts;
  if (ordered) return;
  std::ranges::sort(column.levels);
  std::vector<double> moved;
  moved.reserve(texts.size());
  for (const std::string& text : texts)
    moved.push_back(std::ranges::lower_bound(column.levels, text) - column.levels.begin());
  for (double& value : column.values) {
    if (!std::isnan(value)) value = moved[static_cast<std::size_t>(value)];
  }
}

FrameColumn column_of(const std::string& name, Values values) {
  FrameColumn column{.info = {.name = name}, .values = std::move(values.numbers)};
  std::ranges::replace_if(
      column.values, [](double value) { return std::isinf(value); }, NAN);
  if (values.kind == Values::Kind::kTruth) column.info.type = ColumnType::kBinary;
  if (values.kind == Values::Kind::kDate) column.info.type = ColumnType::kDate;
  if (values.kind == Values::Kind::kText) take_levels(*values.levels, values.ordered, column);
  return column;
}

void inherit(const ColumnInfo& input, ColumnInfo& derived) {
  derived.withheld |= input.withheld;
  if (!input.caveat.empty()) derived.caveat = input.caveat;
}

}  // namespace cohortmap::agent
