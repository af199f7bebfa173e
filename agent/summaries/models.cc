#include "agent/summaries/models.h"

#include <cmath>

#include "agent/disclosure/subsets.h"
#include "agent/summaries/graph.h"
#include "common/analyses/clusters.h"
#include "common/base/allowance.h"
#include "common/base/parallel.h"
#include "common/statistics/linear.h"

namespace cohortmap::agent {
namespace {

// The patients who have every variable, encoded as for the patient graph.
v1::MomentsSummary joint_moments(const google::protobuf::RepeatedPtrField<std::string>& names,
                                 Screen& screen, const Work& work) {
  const GraphInput input = select_patients(cells_request(names), screen);
  work.reached(Stage::kSummarising);
  const std::vector<std::uint32_t> rows = all_rows(*input.frame);
  const Screen::Group group = screen.group(rows);
  const Subsets subsets(screen);
  v1::MomentsSummary summary;
  summary.set_patients(group.count);
  std::vector<std::span<const double>> columns;
  std::vector<Subsets::Values> values;
  std::vector<double> roots;
  for (const EncodedVariable& variable : input.attributes) {
    *summary.add_variables() = variable.variable;
    for (const EncodedColumn& column : variable.columns) {
      const Moments moments = screen.moments(group, column.values, column.spread);
      summary.add_mean(moments.mean);
      roots.push_back(std::sqrt(moments.scatter));
      columns.push_back(column.values);
      values.push_back(subsets.values(group, column.values));
    }
  }
  const std::size_t size = columns.size();
  std::vector<double> scatter(size * size);
  parallel_for(size, 1, [&](std::size_t i, std::size_t) {
    scatter[i * size + i] = roots[i] * roots[i];
    for (std::size_t j = 0; j < i; ++j) {
      throw_if_cancelled();
      scatter[i * size + j] = scatter[j * size + i] =
          roots[i] * roots[j] *
          subsets.association(group, values[i], values[j], kCorrelation,
                              correlation(columns[i], columns[j], rows));
    }
  });
  summary.mutable_scatter()->Add(scatter.begin(), scatter.end());
  return summary;
}

}  // namespace

v1::MomentsSummary summarise_regression(const v1::RegressionRequest& request, Screen& screen,
                                        const Work& work) {
  auto names = request.attributes();
  *names.Add() = request.outcome();
  return joint_moments(names, screen, work);
}

v1::MomentsSummary summarise_pca(const v1::PcaRequest& request, Screen& screen, const Work& work) {
  return joint_moments(request.attributes(), screen, work);
}

v1::GraphSummary summarise_kmeans(const v1::KmeansRequest& request, Screen& screen,
                                  const Work& work) {
  return summarise_graph(cells_request(request.attributes()), screen, work);
}

v1::GraphSummary summarise_som(const v1::SomRequest& request, Screen& screen, const Work& work) {
  return summarise_graph(cells_request(request.attributes()), screen, work);
}

}  // namespace cohortmap::agent
