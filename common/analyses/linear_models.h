// Linear regression and principal components, from pooled moments.
#pragma once

#include "common/analyses/analysis.h"

namespace cohortmap {

const Analysis& regression_analysis();
const Analysis& pca_analysis();

}  // namespace cohortmap
