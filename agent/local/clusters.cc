#include "agent/local/clusters.h"

#include <numeric>
#include <utility>

#include "agent/summaries/graph.h"
#include "common/analyses/clusters.h"
#include "common/analyses/graph_result.h"
#include "common/base/text.h"

namespace cohortmap::agent {
namespace {

v1::GraphResult describe_groups(const GraphInput& input, const graph::Partition& groups,
                                const std::string& site, Screen& screen) {
  v1::GraphSummary summary;
  release_cells(input, groups.members(), screen, summary);
  v1::MergedGraph merged;
  *merged.mutable_attributes() = summary.attributes();
  merged.add_site_names(site);
  for (const v1::Cell& cell : summary.cells()) {
    v1::MergedGraph::Node& node = *merged.add_nodes();
    *node.mutable_cell() = cell;
    (*node.mutable_sites())[0] = cell.patients();
  }
  std::vector<std::uint32_t> ids(groups.count);
  std::iota(ids.begin(), ids.end(), 0);
  return present_groups(merged, graph::Partition::from_labels(ids), 0);
}

template <typename Request>
v1::ClustersResult cluster_rows(const Request& request, const std::string& site, std::uint32_t seed,
                                Screen& screen, const Work& work) {
  const GraphInput input = select_patients(cells_request(request.attributes()), screen);
  work.reached(Stage::kPartitioning);
  const graph::Points points = z_scores(input.attributes, all_rows(*input.frame));
  const Clustering clustering = cluster(request, points, seed);
  return present_clusters(describe_groups(input, clustering.groups, site, screen), points,
                          clustering);
}

}  // namespace

v1::ClustersResult cluster_patients(const Any& request, const std::string& site, std::uint32_t seed,
                                    Screen& screen, const Work& work) {
  if (request.Is<v1::SomRequest>())
    return cluster_rows(unpack<v1::SomRequest>(request), site, seed, screen, work);
  const auto means = unpack<v1::KmeansRequest>(request);
  v1::ClustersResult result = cluster_rows(means, site, seed, screen, work);
  if (std::cmp_less(result.groups_size(), means.groups())) {
    result.add_notes(with_commas(means.groups()) +
                     " clusters were asked for, but fewer patients than that differ.");
  }
  return result;
}

}  // namespace cohortmap::agent
