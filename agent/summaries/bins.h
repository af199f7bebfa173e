// A site's counts and means in the bins that a request lays out.
#pragma once

#include "agent/summaries/summariser.h"
#include "cohortmap/v1/bins.pb.h"

namespace cohortmap::agent {

v1::BinsSummary summarise_bins(const v1::BinsRequest& request, Screen& screen, const Work& work);

}  // namespace cohortmap::agent
