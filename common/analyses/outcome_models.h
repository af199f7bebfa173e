// Logistic regression and Cox's model. Newton's method on the totals gives the pooled fit.
#pragma once

#include "common/rounds/analysis.h"

namespace cohortmap {

const Analysis& logistic_analysis();
const Analysis& cox_analysis();

}  // namespace cohortmap
