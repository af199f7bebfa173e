#include "agent/expressions/operands.h"

#include <algorithm>

#include "agent/sources/spelling.h"
#include "common/base/text.h"
#include "common/base/text_table.h"

namespace cohortmap::agent::evaluation {

void fail(const std::string& message) { throw Error::shared(ErrorKind::kInput, message); }

Values constant(double number, Kind kind) {
  return {.kind = kind, .numbers = {number}, .constant = true};
}

const std::string& text_at(const Values& values, std::size_t row) {
  return (*values.levels)[static_cast<std::size_t>(values[row])];
}

bool is_missing_word(const Values& values) { return values.constant && std::isnan(values[0]); }

bool is_literal_text(const Values& values) {
  return values.kind == Kind::kText && values.constant && !is_missing_word(values);
}

std::string described(const Values& values) {
  const std::string what = values.kind == Kind::kText   ? "text"
                           : values.kind == Kind::kDate ? "a date"
                                                        : "a number";
  if (!values.name.empty()) return "the column " + quote(values.name) + " (" + what + ")";
  return is_literal_text(values) ? "the text " + quote(text_at(values, 0)) : what;
}

Values shaped_like(std::span<const Values> arguments, Kind kind) {
  for (const Values& argument : arguments) {
    if (!argument.constant) return {kind, std::vector<double>(argument.numbers.size(), kMissing)};
  }
  return constant(kMissing, kind);
}

Values finite(Values values) {
  std::ranges::replace_if(
      values.numbers, [](double x) { return std::isinf(x); }, kMissing);
  return values;
}

Values by_level(const Values& text, Kind kind,
                const std::function<double(const std::string&)>& function) {
  std::vector<double> of_level;
  for (const std::string& level : *text.levels) of_level.push_back(function(level));
  return unary(text, kind, [&](double level) { return of_level[static_cast<std::size_t>(level)]; });
}

Values as_text(const Values& values) {
  if (values.kind == Kind::kText) return values;
  TextBuilder builder;
  return builder.finish(unary(values, Kind::kText, [&](double number) {
    return builder.position(values.kind == Kind::kDate ? spell_date(number) : exact_text(number));
  }));
}

Values as_number(Values values, const std::string& function) {
  if (values.kind == Kind::kNumber || values.kind == Kind::kTruth) return values;
  fail(quote(function) + " needs a number, and was given " + described(values) + "." +
       (values.kind == Kind::kText ? " number(x) reads one from text." : ""));
}

double date_in(const std::string& text) {
  const auto [day_first, month_first] = read_date(text);
  if (std::isnan(day_first)) return month_first;
  return std::isnan(month_first) || day_first == month_first ? day_first : kMissing;
}

Values as_date(Values values) {
  if (values.kind == Kind::kDate) return values;
  if (is_missing_word(values)) return constant(kMissing, Kind::kDate);
  const double days = is_literal_text(values) ? date_in(text_at(values, 0)) : kMissing;
  if (std::isnan(days)) {
    fail("Expected a date, and found " + described(values) + ". Write a date as '2020-01-31'.");
  }
  return constant(days, Kind::kDate);
}

Values whole_days(const Values& dates) {
  return unary(dates, Kind::kDate, [](double days) { return std::floor(days); });
}

Values only_dates(Values values) {
  std::ranges::replace_if(
      values.numbers, [](double days) { return !is_date(days); }, kMissing);
  return values;
}

}  // namespace cohortmap::agent::evaluation
