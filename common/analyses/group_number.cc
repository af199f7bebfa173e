#include "common/analyses/group_number.h"

#include <algorithm>
#include <cmath>

#include "common/analyses/graph_cells.h"
#include "common/graph/kmeans.h"

namespace cohortmap {
namespace {

constexpr std::size_t kMostSuggested = 30;
// A number is set against this many after it.
constexpr std::size_t kAhead = 3;
constexpr std::size_t kTrials = 60;
constexpr double kClearBend = 2.5;

// Where the curve is furthest above the line between its ends.
int knee_of(const google::protobuf::RepeatedField<double>& shares) {
  const int last = shares.size() - 1;
  const auto height = [&](int at) { return shares[at] - shares[last] * at / last; };
  int knee = 1;
  for (int at = 2; at < last; ++at) knee = height(at) > height(knee) ? at : knee;
  return knee + 1;
}

}  // namespace

// In a cloud without clusters, the scatter that k groups leave falls as a power of k. The
// suggestion is where that fall slows most.
v1::GroupNumber suggest_groups(const graph::Points& cells, double inner, std::uint32_t seed) {
  const std::size_t distinct = graph::identical_points(cells).count;
  // Where groups have only a cell or two each, the cells and not the patients shape the curve.
  const std::size_t tried =
      std::min({kMostSuggested + kAhead, distinct, std::max<std::size_t>(cells.size() / 3, 6)});
  std::vector<double> left{0};
  for (std::size_t groups = 1; groups <= tried; ++groups) {
    const double scatter =
        inner + within_scatter(cells, graph::k_means(cells, groups, kTrials, seed));
    left.push_back(groups == 1 ? scatter : std::min(scatter, left.back()));
  }
  const auto fall = [&](std::size_t from, std::size_t to) {
    const double least = 1e-9 * left[1];
    return std::log((left[from] + least) / (left[to] + least)) /
           std::log(static_cast<double>(to) / static_cast<double>(from));
  };
  v1::GroupNumber number;
  number.set_suggested(std::min<std::size_t>(tried, 2));
  double sharpest = 0;
  for (std::size_t groups = 1; groups <= std::min(tried, kMostSuggested); ++groups) {
    number.add_variance_explained(left[1] > 0 ? 1 - left[groups] / left[1] : 0);
    if (groups == 1 || (groups == tried && tried < distinct)) continue;
    const double after = groups == tried ? 0 : fall(groups, std::min(groups + kAhead, tried));
    const double bend = fall(groups - 1, groups) / (after + 0.05);
    if (!(bend > sharpest)) continue;
    sharpest = bend;
    number.set_suggested(groups);
  }
  number.set_clear(sharpest >= kClearBend);
  if (!number.clear() && number.variance_explained_size() > 2)
    number.set_suggested(knee_of(number.variance_explained()));
  return number;
}

v1::GroupNumber suggest_groups(const v1::MergedGraph& cells, std::uint32_t seed) {
  std::vector<const v1::Cell*> nodes;
  for (const auto& node : cells.nodes()) nodes.push_back(&node.cell());
  const std::vector<Dimension> dimensions =
      dimensions_of(nodes, cells.attributes(), cells.weighting());
  double inner = 0;
  for (const v1::Cell* cell : nodes) {
    for (const Dimension& along : dimensions)
      inner += cell->scatter(along.column) / along.sd / along.sd;
  }
  return suggest_groups(standardise(nodes, dimensions), inner, seed);
}

}  // namespace cohortmap
