// The functions, such as mean(x), that make one value of a group of rows.
#pragma once

#include "agent/expressions/evaluate.h"

namespace cohortmap::agent {

bool is_summary(const Expression& call);

// One value for each group, whose rows are in order of time. `work_out` gives the call's argument
// for every row. Errors are shareable.
Values summarise(const Expression& call, const std::function<Values(const Expression&)>& work_out,
                 std::span<const Rows> groups);

}  // namespace cohortmap::agent
