// One column's figures in each cell of some axes under `private`, from a single tally.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "common/rounds/survey.h"

namespace cohortmap {

struct ColumnFigures {
  Count known;
  Count missing;
  // For each level, and then for all the others. Empty for numbers.
  std::vector<Count> levels;
  // Of numbers, and of 0 and 1. Empty if they are withheld.
  Moments moments;
  double mean_margin = 0;
};

class PrivateColumn {
 public:
  // A category's levels are counted in the order given. Numbers take `share` beside their counts.
  PrivateColumn(const Agreement& agreement, const SurveyedColumn& column,
                std::vector<std::string> levels, double share);

  [[nodiscard]] v1::Tally tally(const Conditions& where, std::span<const v1::Axis> axes) const;
  [[nodiscard]] ColumnFigures figures(const Total& total, std::size_t cell) const;

 private:
  const Agreement& agreement_;
  const SurveyedColumn& column_;
  std::vector<std::string> levels_;
  double share_;
  bool measured_;  // It holds numbers whose range is known.
};

// The survey has told 0 and 1 from other numbers.
bool holds_numbers(const SurveyedColumn& column);

// Says that means are of values within limits.
void warn_of_limits(Totals& totals);

}  // namespace cohortmap
