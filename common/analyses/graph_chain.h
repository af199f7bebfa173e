// The chain of incremental merges that makes one reduced graph of the sites' own.
#pragma once

#include <vector>

#include "cohortmap/v1/graph.pb.h"
#include "common/analyses/analysis.h"

namespace cohortmap {

// `node_of`, if given, receives the node of each cell of each site that was not excluded, in order.
v1::MergedGraph chain_graphs(std::vector<FromSite<v1::GraphSummary>> summaries,
                             Exclusions& excluded, std::vector<std::uint32_t>* node_of = nullptr);

}  // namespace cohortmap
