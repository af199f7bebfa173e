// The federated patient graph.
#pragma once

#include "common/analyses/analysis.h"

namespace cohortmap {

const Analysis& graph_analysis();

}  // namespace cohortmap
