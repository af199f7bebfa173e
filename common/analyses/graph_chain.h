// The chain of incremental merges that makes one reduced graph of the sites' own.
#pragma once

#include <vector>

#include "cohortmap/v1/graph.pb.h"
#include "common/rounds/analysis.h"

namespace cohortmap {

// `node_of`, if given, receives the node of each cell of each site that was not excluded, in order.
v1::MergedGraph chain_graphs(std::vector<FromSite<v1::GraphSummary>> summaries,
                             Exclusions& excluded, std::vector<std::uint32_t>* node_of = nullptr);

// Gives both graphs the same variables and columns. `running` may be empty. Throws kInput if one
// of the site's variables is of another kind.
void align_graphs(v1::MergedGraph& running, v1::GraphSummary& site);

// One step of the published chain: the running graph regrouped as the site's `joins` say, with the
// site's cells and edges added.
v1::MergedGraph add_step(v1::MergedGraph running, FromSite<v1::GraphSummary> step);

}  // namespace cohortmap
