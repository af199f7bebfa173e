#include "common/analyses/registry.h"

#include "common/analyses/bins.h"
#include "common/analyses/clusters.h"
#include "common/analyses/codes.h"
#include "common/analyses/compare.h"
#include "common/analyses/describe.h"
#include "common/analyses/graph.h"
#include "common/analyses/linear_models.h"
#include "common/analyses/outcome_models.h"
#include "common/analyses/paths.h"
#include "common/analyses/relations.h"
#include "common/analyses/stability.h"
#include "common/analyses/survival.h"
#include "common/base/text.h"
#include "common/base/version.h"

namespace cohortmap {

std::span<const Analysis* const> analyses() {
  static const std::vector<const Analysis*> all{
      &describe_analysis(),  &graph_analysis(),    &codes_analysis(),      &paths_analysis(),
      &relations_analysis(), &bins_analysis(),     &regression_analysis(), &pca_analysis(),
      &kmeans_analysis(),    &som_analysis(),      &stability_analysis(),  &compare_analysis(),
      &survival_analysis(),  &logistic_analysis(), &cox_analysis(),
  };
  return all;
}

std::vector<std::string> analysis_names() {
  std::vector<std::string> names;
  for (const Analysis* analysis : analyses()) names.push_back(analysis->name());
  return names;
}

const Analysis& analysis_for(const Any& request) {
  for (const Analysis* analysis : analyses()) {
    if (analysis->answers(request)) return *analysis;
  }
  throw Error::shared(ErrorKind::kInput,
                      "cohortmap " + software_version() + " has no federated analysis for " +
                          quote(request.type_url().substr(request.type_url().rfind('/') + 1)) +
                          ". It has " + join(analysis_names(), ", ") + ".");
}

}  // namespace cohortmap
