// The graph in site mode: every patient, alone or among a consortium's groups.
#pragma once

#include "agent/summaries/summariser.h"
#include "cohortmap/v1/graph.pb.h"

namespace cohortmap::agent {

// The request is complete and the screen open. A cohort too large to list gets only its groups.
v1::GraphResult graph_of_patients(const v1::GraphRequest& request, const std::string& site,
                                  std::uint32_t seed, Screen& screen, const Work& work);

}  // namespace cohortmap::agent
