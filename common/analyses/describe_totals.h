// Each column's completeness and distribution, on totals.
#pragma once

#include "cohortmap/v1/describe.pb.h"
#include "common/rounds/analysis.h"
#include "common/rounds/totals.h"

namespace cohortmap {

// The figures of single sites come from their own summaries.
v1::DescribeResult describe_totals(const v1::DescribeRequest& request, Totals& totals);

Outlook outlook_of_description(const Agreement& agreement);

}  // namespace cohortmap
