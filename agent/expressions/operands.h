// What the operators and functions of expressions share: building values, and turning one kind into
// another. Every error is shareable.
#pragma once

#include <cmath>
#include <map>

#include "agent/expressions/evaluate.h"
#include "agent/sources/spelling.h"

namespace cohortmap::agent::evaluation {

using Kind = Values::Kind;
using Arguments = std::vector<Values>;
using Texts = std::vector<std::string>;

[[noreturn]] void fail(const std::string& message);

Values constant(double number, Kind kind = Kind::kNumber);

const std::string& text_at(const Values& values, std::size_t row);

bool is_missing_word(const Values& values);
bool is_literal_text(const Values& values);

// For messages: `the column "age" (a number)`.
std::string described(const Values& values);

// An all-missing result that is as long as the arguments.
Values shaped_like(std::span<const Values> arguments, Kind kind);

// This and binary() apply `function` where no argument is missing.
template <typename Function>
Values unary(Values values, Kind kind, Function function) {
  for (double& number : values.numbers) {
    if (!std::isnan(number)) number = function(number);
  }
  return {kind, std::move(values.numbers), values.constant};
}

template <typename Function>
Values binary(const Values& a, const Values& b, Kind kind, Function function) {
  Values result = shaped_like({a.constant ? &b : &a, 1}, kind);
  for (std::size_t i = 0; i < result.numbers.size(); ++i) {
    if (!std::isnan(a[i]) && !std::isnan(b[i])) result.numbers[i] = function(a[i], b[i]);
  }
  return result;
}

// Applies `function` once to each level of a text, and not to each row.
Values by_level(const Values& text, Kind kind,
                const std::function<double(const std::string&)>& function);

// Collects text values. An empty text is missing.
class TextBuilder {
 public:
  double position(const std::string& text) {
    if (text.empty()) return kMissing;
    const auto [found, added] = positions_.try_emplace(text, levels_->size());
    if (added) levels_->push_back(text);
    return static_cast<double>(found->second);
  }
  Values finish(Values values) {
    values.levels = levels_;
    return values;
  }

 private:
  std::map<std::string, std::size_t> positions_;
  std::shared_ptr<Texts> levels_ = std::make_shared<Texts>();
};

// These make missing what is infinite, and what is no date.
Values finite(Values values);
Values only_dates(Values values);

Values whole_days(const Values& dates);

// NaN unless the text can mean only one date.
double date_in(const std::string& text);

// The last two throw for values of another kind. `function` names what needs the number.
Values as_text(const Values& values);
Values as_number(Values values, const std::string& function);
Values as_date(Values values);

}  // namespace cohortmap::agent::evaluation
