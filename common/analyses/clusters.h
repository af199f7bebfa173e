// k-means and the self-organising map. Across sites they run on the cells that the sites release
// for the patient graph, and site mode runs the same steps on rows.
#pragma once

#include <array>
#include <vector>

#include "cohortmap/v1/models.pb.h"
#include "common/graph/points.h"
#include "common/rounds/analysis.h"

namespace cohortmap {

// The complete request for those cells.
v1::GraphRequest cells_request(const google::protobuf::RepeatedPtrField<std::string>& attributes);

struct Clustering {
  graph::Partition groups;                    // Largest first.
  std::vector<std::array<double, 2>> places;  // Of each point in the picture.
  std::uint32_t side = 0;                     // Of a map.
};

// The requests are complete.
Clustering cluster(const v1::KmeansRequest& request, const graph::Points& points,
                   std::uint32_t seed);
Clustering cluster(const v1::SomRequest& request, const graph::Points& points, std::uint32_t seed);

// `described` has the clustering's groups. Past a few thousand points, the picture is an even
// sample of each group, in which a point has the weight of those that it stands for.
v1::ClustersResult present_clusters(v1::GraphResult described, const graph::Points& points,
                                    const Clustering& clustering);

const Analysis& kmeans_analysis();
const Analysis& som_analysis();

}  // namespace cohortmap
