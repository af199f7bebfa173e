// Whether groups are real: under resampling, in other sites, and against one cloud.
#pragma once

#include "common/rounds/analysis.h"

namespace cohortmap {

const Analysis& stability_analysis();

}  // namespace cohortmap
