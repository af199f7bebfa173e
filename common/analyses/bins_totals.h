// Counts and means in bins, on totals.
#pragma once

#include "cohortmap/v1/bins.pb.h"
#include "common/rounds/analysis.h"
#include "common/rounds/totals.h"

namespace cohortmap {

// The summary of all the sites as one, with its bins in order.
v1::BinsSummary bin_totals(const v1::BinsRequest& request, Totals& totals);

Outlook outlook_of_bins(const v1::BinsRequest& request);

}  // namespace cohortmap
