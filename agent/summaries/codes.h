#pragma once

#include "agent/summaries/summariser.h"
#include "cohortmap/v1/codes.pb.h"

namespace cohortmap::agent {

// The uses of each code, with those of too few patients counted under an ancestor.
v1::CodesSummary summarise_codes(const v1::CodesRequest& request, Screen& screen, const Work& work);

}  // namespace cohortmap::agent
