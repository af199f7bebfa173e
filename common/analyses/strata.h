// The levels of the column by which an analysis parts its patients.
#pragma once

#include <string>
#include <vector>

#include "common/rounds/totals.h"

namespace cohortmap {

struct Strata {
  v1::Variable variable;  // Empty where all the patients are one stratum.
  // Those that are clear of the floor: in an ordinal's order, or else as level_order() gives.
  std::vector<std::string> levels;
  // None, or one with a cell for each level.
  std::vector<v1::Axis> axes;

  // The conditions, and that a patient is in one of the strata.
  [[nodiscard]] Conditions among(Conditions where) const;
};

// Of a category, or of numbers with a few values. With no column, there is one stratum, "All".
// Says in a caveat where patients are left out for a level that cannot be named.
Strata find_strata(Totals& totals, const Conditions& where, const std::string& column);

// Under `private`, what that takes of the question's cost.
inline constexpr double kStrataShare = 0.08;

// Numbers by their value, so that group 10 follows group 9, and then text.
bool level_order(const std::string& a, const std::string& b);

}  // namespace cohortmap
