// The syntax of the language of filters, derived columns and summaries: docs/expressions.md.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace cohortmap::agent {

inline constexpr std::size_t kLongestExpression = 100'000;
inline constexpr std::size_t kDeepestExpression = 200;
// Each costs a pass over the rows. The items of an `in` list are not counted.
inline constexpr std::size_t kMostOperations = 2'000;

struct Expression {
  enum class Kind : std::uint8_t { kNumber, kText, kColumn, kCall };

  Kind kind = Kind::kNumber;
  // The text, the column's name, or a function's name in lower case. Operators are calls too:
  // + - * / % ^ = != < <= > >= and or not in between, and "is missing".
  std::string text;
  double number = 0;  // NaN for the word `missing`.
  std::vector<Expression> arguments;
  std::uint32_t depth = 1;

  [[nodiscard]] bool calls(std::string_view name) const {
    return kind == Kind::kCall && text == name;
  }
};

// Throws a shareable error that gives the position.
Expression parse_expression(std::string_view text);

// The names of the columns that it reads, as written and without repeats.
std::vector<std::string> columns_in(const Expression& expression);

// The parts that a top-level `and` joins, or else the whole.
std::vector<const Expression*> conjuncts(const Expression& expression);

}  // namespace cohortmap::agent
