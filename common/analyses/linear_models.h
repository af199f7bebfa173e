// Linear regression and principal components, from pooled moments.
#pragma once

#include "common/rounds/analysis.h"

namespace cohortmap {

const Analysis& regression_analysis();
const Analysis& pca_analysis();

}  // namespace cohortmap
