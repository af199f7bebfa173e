// What the sites hold, column by column.
#pragma once

#include "common/rounds/analysis.h"

namespace cohortmap {

const Analysis& describe_analysis();

}  // namespace cohortmap
