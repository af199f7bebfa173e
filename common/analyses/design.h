// The columns of a linear model and their joint moments, from summaries or from totals.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "cohortmap/v1/models.pb.h"
#include "common/rounds/analysis.h"
#include "common/statistics/linear.h"

namespace cohortmap {

// One column for each variable, or for each level of a category but its first, which the others
// determine.
struct Design {
  JointMoments moments{0};
  // As in `age` and `sex=M`. A column without a name holds the patients whose level is withheld: a
  // model allows for it, and does not report it.
  std::vector<std::string> names;
  int last_width = 1;  // The last variable's levels, or 1.
};

// A level that a site lacks is 0 for all its patients.
v1::MomentsSummary pool_moments(std::vector<FromSite<v1::MomentsSummary>> summaries,
                                Exclusions& excluded);

Design design_of(const v1::MomentsSummary& pooled);

// Of the patients who have every column.
Design design_of(Totals& totals, std::span<const std::string> columns);

}  // namespace cohortmap
