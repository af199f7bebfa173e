// Path maps: groups of patients with their states in each period, summed across sites.
#pragma once

#include "common/rounds/analysis.h"

namespace cohortmap {

inline constexpr int kMostPathStates = 12;

const Analysis& paths_analysis();

}  // namespace cohortmap
