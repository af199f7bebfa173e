#include "common/analyses/analysis.h"
#include "common/analyses/codes.h"
#include "common/analyses/describe.h"
#include "common/analyses/graph.h"

namespace cohortmap {

std::span<const Analysis* const> analyses() {
  static const std::vector<const Analysis*> all{
      &describe_analysis(),
      &graph_analysis(),
      &codes_analysis(),
  };
  return all;
}

}  // namespace cohortmap
