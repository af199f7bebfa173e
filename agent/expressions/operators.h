// The operators of expressions.
#pragma once

#include "agent/expressions/operands.h"

namespace cohortmap::agent::evaluation {

// `symbol` is one of = != < <= > >=.
Values compare(const std::string& symbol, Values a, Values b);

// `decisive` settles the result even beside a missing value: false for `and`, true for `or`.
Values combine(const Values& a, const Values& b, double decisive);

// The items are fixed values.
Values is_in(const Values& subject, const Arguments& items);

// `symbol` is one of + - * / % ^.
Values arithmetic(const std::string& symbol, Values a, Values b);

}  // namespace cohortmap::agent::evaluation
