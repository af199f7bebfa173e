// k-means and the self-organising map, on the cells that the sites release for the patient graph.
#pragma once

#include "cohortmap/v1/graph.pb.h"
#include "common/analyses/analysis.h"

namespace cohortmap {

// The complete request for those cells.
v1::GraphRequest cells_request(const google::protobuf::RepeatedPtrField<std::string>& attributes);

const Analysis& kmeans_analysis();
const Analysis& som_analysis();

}  // namespace cohortmap
