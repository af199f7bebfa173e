// The strength of the relationship within every pair of variables.
#pragma once

#include "common/rounds/analysis.h"

namespace cohortmap {

inline constexpr int kMostRelatedVariables = 1000;

const Analysis& relations_analysis();

}  // namespace cohortmap
