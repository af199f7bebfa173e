#include "common/analyses/analysis.h"
#include "common/analyses/bins.h"
#include "common/analyses/clusters.h"
#include "common/analyses/codes.h"
#include "common/analyses/describe.h"
#include "common/analyses/graph.h"
#include "common/analyses/linear_models.h"
#include "common/analyses/paths.h"
#include "common/analyses/relations.h"

namespace cohortmap {

std::span<const Analysis* const> analyses() {
  static const std::vector<const Analysis*> all{
      &describe_analysis(),  &graph_analysis(), &codes_analysis(),      &paths_analysis(),
      &relations_analysis(), &bins_analysis(),  &regression_analysis(), &pca_analysis(),
      &kmeans_analysis(),    &som_analysis(),
  };
  return all;
}

}  // namespace cohortmap
