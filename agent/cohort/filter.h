// Finds the rows that pass a filter, and decodes them into a frame.
#pragma once

#include <string>
#include <vector>

#include "agent/cohort/cohort.h"
#include "agent/columns/table.h"
#include "agent/expressions/expression.h"

namespace cohortmap::agent {

// How one of a filter's conjuncts was run.
struct FilterStep {
  std::string column;  // Empty if it reads several, or none.
  double selectivity = 1;
  bool used_projection = false;
};

// The ascending rows for which `condition` is true. The conjunct that is expected to keep the
// fewest rows runs first, and each later one sees only the survivors. `steps` receives that order.
Rows filter_rows(const Table& table, const Scope& scope, const Expression& condition,
                 std::vector<FilterStep>* steps = nullptr);

Frame select_frame(const Table& table, const FrameRequest& request);

}  // namespace cohortmap::agent
