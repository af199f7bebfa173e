// Survival curves with numbers at risk, and the log-rank test.
#pragma once

#include "common/rounds/analysis.h"

namespace cohortmap {

const Analysis& survival_analysis();

}  // namespace cohortmap
