// The federated patient graph.
#pragma once

#include "common/rounds/analysis.h"

namespace cohortmap {

const Analysis& graph_analysis();

}  // namespace cohortmap
