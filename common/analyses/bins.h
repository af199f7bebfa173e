// Counts and means in bins that all sites share.
#pragma once

#include "common/rounds/analysis.h"

namespace cohortmap {

inline constexpr int kMostBins = 20'000;

const Analysis& bins_analysis();

}  // namespace cohortmap
