// The meaning of expressions. They are worked out a column at a time, and text a level at a time.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "agent/columns/table.h"
#include "agent/expressions/expression.h"

namespace cohortmap::agent {

struct Values {
  enum class Kind : std::uint8_t { kNumber, kTruth, kDate, kText };

  Kind kind = Kind::kNumber;
  std::vector<double> numbers;  // Positions in `levels` for text, and NaN where missing.
  bool constant = false;        // One number stands for every row.
  std::shared_ptr<const std::vector<std::string>> levels;
  bool ordered = false;  // Text that compares by position in `levels`.
  std::string name;      // The column that it is, for messages.
  // A stored column whose type was told from its values. An error may depend on these levels and
  // on no others, which could have been made from the rows that a question selects.
  bool guessed = false;

  [[nodiscard]] double operator[](std::size_t row) const { return numbers[constant ? 0 : row]; }
};

// Some of a column's values, as an expression sees them.
Values values_of(const Column& column, std::vector<double> numbers);
Values values_of(const FrameColumn& column);

// `column` gives `rows` values for a name. The result has `rows` numbers, even for a constant.
// Errors are shareable: they quote the expression and the dictionary, and no value of the data.
Values evaluate(const Expression& expression, std::size_t rows,
                const std::function<Values(const std::string&)>& column);

// The same, on ascending rows of a table.
Values evaluate(const Expression& expression, const Scope& scope,
                std::span<const std::uint32_t> rows);

// Throws unless the values are true or false.
void require_condition(const Values& values);

}  // namespace cohortmap::agent
