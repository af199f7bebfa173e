// The sites' pairs as the consortium's: Pearson's r from pooled moments, and the binned measures as
// means weighted by patients.
#pragma once

#include <span>

#include "cohortmap/v1/relations.pb.h"
#include "common/rounds/analysis.h"

namespace cohortmap {

// Pairs come in the order of the variables. Variables are matched by name, and a site whose version
// of one does not fit the others' is excluded.
v1::RelationsResult pool_relations(const v1::RelationsRequest& request,
                                   std::span<const FromSite<v1::RelationsSummary>> summaries,
                                   Exclusions& excluded);

// Gives the pairs of a result on totals each site's own scores, from the pool of their summaries.
void add_sites_scores(const v1::RelationsResult& by_site, v1::RelationsResult& result);

}  // namespace cohortmap
