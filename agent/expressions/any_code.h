// any_code('icd10', CONDITION), for a column whose cells can list several codes.
#pragma once

#include "agent/expressions/evaluate.h"

namespace cohortmap::agent::evaluation {

// Whether the condition holds for any code in the cell of the one column that it reads. A cell is
// taken apart as it is when codes are counted.
Values any_code(const Expression& call, const std::function<Values(const std::string&)>& column);

}  // namespace cohortmap::agent::evaluation
