#pragma once

#include "agent/summaries/summariser.h"
#include "cohortmap/v1/describe.pb.h"

namespace cohortmap::agent {

// Each column's type, completeness, and mean and spread or level counts.
v1::DescribeSummary summarise_columns(const v1::DescribeRequest& request, Screen& screen,
                                      const Work& work);

}  // namespace cohortmap::agent
