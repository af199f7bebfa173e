// Relationships on totals: Pearson's r from sums, and the binned measures from each pair's table of
// counts on a grid that all sites share.
#pragma once

#include "cohortmap/v1/relations.pb.h"
#include "common/rounds/analysis.h"
#include "common/rounds/totals.h"

namespace cohortmap {

// The summary of all the sites as one.
v1::RelationsSummary relation_totals(const v1::RelationsRequest& request, Totals& totals);

Outlook outlook_of_relations(const Agreement& agreement);

}  // namespace cohortmap
