// The patient graph on totals: the sites' cells are where it begins, and rounds settle it.
#pragma once

#include "cohortmap/v1/graph.pb.h"
#include "common/rounds/totals.h"

namespace cohortmap {

// `merged` is the chained merge of the cells of those sites that are large enough to give any.
v1::GraphResult graph_totals(const v1::GraphRequest& request, const v1::MergedGraph& merged,
                             Totals& totals, std::uint32_t seed);

}  // namespace cohortmap
