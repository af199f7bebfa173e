// The named functions of expressions, which docs/expressions.md lists.
#pragma once

#include "agent/expressions/operands.h"

namespace cohortmap::agent::evaluation {

struct Function {
  std::string_view name;
  std::size_t fewest;
  std::size_t most;
  Values (*apply)(Arguments&);
};

// Throws for an unknown name, and for too few or too many arguments.
const Function& find_function(const Expression& call);

}  // namespace cohortmap::agent::evaluation
