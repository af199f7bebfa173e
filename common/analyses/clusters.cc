#include "common/analyses/clusters.h"

#include <algorithm>
#include <numeric>

#include "cohortmap/v1/models.pb.h"
#include "common/analyses/graph.h"
#include "common/analyses/graph_cells.h"
#include "common/analyses/graph_chain.h"
#include "common/analyses/graph_result.h"
#include "common/graph/kmeans.h"
#include "common/graph/som.h"

namespace cohortmap {
namespace {

constexpr std::uint32_t kMostGroups = 100;
constexpr std::uint32_t kLongestSide = 20;
constexpr std::size_t kTrials = 100;

using Places = std::vector<std::array<double, 2>>;

graph::Points points_of(const v1::MergedGraph& merged) {
  std::vector<const v1::Cell*> cells;
  for (const auto& node : merged.nodes()) cells.push_back(&node.cell());
  return standardise(cells, merged.attributes());
}

v1::ClustersResult present(const v1::MergedGraph& merged, const graph::Points& points,
                           graph::Partition groups, const Places& places, std::uint32_t asked_for) {
  groups = largest_first(points, std::move(groups));
  v1::GraphResult described = present_groups(merged, groups, asked_for);
  v1::ClustersResult result;
  result.set_patients(described.patients());
  result.set_variance_explained(described.variance_explained());
  result.mutable_attributes()->Swap(described.mutable_attributes());
  result.mutable_groups()->Swap(described.mutable_groups());
  result.mutable_notes()->Swap(described.mutable_notes());
  for (std::size_t i = 0; i < points.size(); ++i) {
    v1::PlacedCell& cell = *result.add_cells();
    cell.set_group(groups.of[i]);
    cell.set_count(points.weights[i]);
    cell.set_x(places[i][0]);
    cell.set_y(places[i][1]);
  }
  return result;
}

template <typename Request>
class OnCells : public AnalysisOf<Request, v1::GraphSummary, v1::MergedGraph, v1::ClustersResult> {
  void check_shape(const Request& request, const v1::GraphSummary& summary) const final {
    graph_analysis().check(pack(cells_request(request.attributes())), pack(summary), 1);
  }

  v1::MergedGraph combine(const Request&, std::vector<FromSite<v1::GraphSummary>> summaries,
                          Exclusions& excluded) const final {
    return chain_graphs(std::move(summaries), excluded);
  }
};

class Kmeans final : public OnCells<v1::KmeansRequest> {
  [[nodiscard]] std::string name() const override { return "kmeans"; }

  [[nodiscard]] cli::Usage usage() const override {
    return {&v1::KmeansRequest::default_instance(),
            "Cluster patients around their means",
            "--site north.csv --site south.csv --attributes age,bmi,hba1c --groups 4",
            {{"--attributes", "A,B", "The columns that make patients similar"},
             {"--groups", "N", "The number of clusters (default 5)"}}};
  }

  void fill_in(v1::KmeansRequest& request) const override {
    *request.mutable_attributes() = cells_request(request.attributes()).attributes();
    if (!request.has_groups()) request.set_groups(5);
    require(request.groups() >= 1 && request.groups() <= kMostGroups,
            "The number of groups must be from 1 to " + std::to_string(kMostGroups) + ".");
  }

  void clear_finishing_fields(v1::KmeansRequest& request) const override { request.clear_groups(); }

  [[nodiscard]] v1::ClustersResult conclude(const v1::KmeansRequest& request,
                                            const v1::MergedGraph& merged,
                                            std::uint32_t seed) const override {
    const graph::Points points = points_of(merged);
    return present(merged, points, graph::k_means(points, request.groups(), kTrials, seed),
                   graph::principal_plane(points), request.groups());
  }
};

class Som final : public OnCells<v1::SomRequest> {
  [[nodiscard]] std::string name() const override { return "som"; }

  [[nodiscard]] cli::Usage usage() const override {
    return {&v1::SomRequest::default_instance(),
            "Lay patients out on a self-organising map, with similar ones side by side",
            "--site north.csv --site south.csv --attributes age,bmi,hba1c --side 5",
            {{"--attributes", "A,B", "The columns that make patients similar"},
             {"--side", "N", "Units along each edge of the map (default 6)"}}};
  }

  void fill_in(v1::SomRequest& request) const override {
    *request.mutable_attributes() = cells_request(request.attributes()).attributes();
    if (!request.has_side()) request.set_side(6);
    require(request.side() >= 2 && request.side() <= kLongestSide,
            "The map's side must be from 2 to " + std::to_string(kLongestSide) + ".");
  }

  void clear_finishing_fields(v1::SomRequest& request) const override { request.clear_side(); }

  [[nodiscard]] v1::ClustersResult conclude(const v1::SomRequest& request,
                                            const v1::MergedGraph& merged,
                                            std::uint32_t) const override {
    const graph::Points points = points_of(merged);
    const std::vector<std::uint32_t> units = graph::organise_map(points, request.side());
    Places places;
    for (const std::uint32_t unit : units) {
      const std::uint32_t row = unit / request.side();
      places.push_back({static_cast<double>(unit % request.side()), static_cast<double>(row)});
    }
    v1::ClustersResult result =
        present(merged, points, graph::Partition::from_labels(units), places, 0);
    result.set_side(request.side());
    return result;
  }
};

}  // namespace

v1::GraphRequest cells_request(const google::protobuf::RepeatedPtrField<std::string>& attributes) {
  v1::GraphRequest request;
  *request.mutable_attributes() = attributes;
  return unpack<v1::GraphRequest>(graph_analysis().complete(pack(request)));
}

const Analysis& kmeans_analysis() {
  static const Kmeans analysis;
  return analysis;
}

const Analysis& som_analysis() {
  static const Som analysis;
  return analysis;
}

}  // namespace cohortmap
