// A paper's Table 1: the patients' characteristics, by the levels of one column.
#pragma once

#include "common/rounds/analysis.h"

namespace cohortmap {

const Analysis& compare_analysis();

}  // namespace cohortmap
