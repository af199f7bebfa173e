#include "common/analyses/clusters.h"

#include <algorithm>

#include "common/analyses/graph.h"
#include "common/analyses/graph_cells.h"
#include "common/analyses/graph_chain.h"
#include "common/analyses/graph_result.h"
#include "common/analyses/private_cells.h"
#include "common/analyses/shared_cells.h"
#include "common/graph/kmeans.h"
#include "common/graph/som.h"

namespace cohortmap {
namespace {

constexpr std::uint32_t kMostGroups = 100;
constexpr std::uint32_t kLongestSide = 20;
constexpr std::size_t kMostTrials = 100;
constexpr std::size_t kFewestTrials = 5;
// Trials times points, so that the search takes about as long for any number of rows.
constexpr std::size_t kSearchEffort = 1'000'000;
constexpr std::size_t kMostDrawn = 5000;

std::uint32_t groups_wanted(const v1::KmeansRequest& request) { return request.groups(); }
std::uint32_t groups_wanted(const v1::SomRequest&) { return 0; }

// The cells are only where the picture's points are, and each goes with its nearest cluster.
v1::ClustersResult cluster_totals(const v1::KmeansRequest& request, const Space& space,
                                  const SharedCells& cells, Totals& totals, std::uint32_t seed) {
  const graph::Points points = space.points(cells.parts);
  Clustering clustering = cluster(request, points, seed);
  const SharedCells groups = settle(space, centres_of(cells.parts, clustering.groups), totals);
  const std::vector<std::uint32_t> nearest = space.nearest_of(points, groups);
  clustering.groups = {nearest, static_cast<std::uint32_t>(groups.parts.size())};
  v1::GraphResult described = present_nodes(space.graph_of(groups), request.groups());
  add_margins(groups, *described.mutable_groups());
  return present_clusters(std::move(described), points, clustering);
}

// Every patient goes to the unit with the nearest mean.
v1::ClustersResult cluster_totals(const v1::SomRequest& request, const Space& space,
                                  const SharedCells& cells, Totals& totals, std::uint32_t seed) {
  const Clustering of_cells = cluster(request, space.points(cells.parts), seed);
  const SharedCells units = settle(space, centres_of(cells.parts, of_cells.groups), totals, 0);
  const auto members = of_cells.groups.members();
  Clustering clustering{.side = request.side()};
  for (const SharedCell& unit : units.parts) {
    clustering.groups.of.push_back(clustering.groups.count++);
    clustering.places.push_back(of_cells.places[members[unit.start][0]]);
  }
  v1::GraphResult described = present_nodes(space.graph_of(units), 0);
  add_margins(units, *described.mutable_groups());
  return present_clusters(std::move(described), space.points(units.parts), clustering);
}

std::size_t parts_wanted(const v1::KmeansRequest& request) { return request.groups(); }
std::size_t parts_wanted(const v1::SomRequest& request) { return request.side() * request.side(); }

template <typename Request>
class OnCells
    : public SummarisedAnalysisOf<Request, v1::GraphSummary, v1::MergedGraph, v1::ClustersResult> {
  [[nodiscard]] Outlook outlook_of(const Request& request, const Agreement&) const final {
    return outlook_of_groups(request.attributes_size(), parts_wanted(request));
  }

  [[nodiscard]] Columns columns_of(const Request& request) const final {
    return graph_analysis().columns(pack(cells_request(request.attributes())));
  }

  [[nodiscard]] v1::ClustersResult total(const Request& request, Totals& totals,
                                         std::uint32_t seed) const final {
    const auto merged =
        totals.merged<v1::MergedGraph>(unpack<Request>(this->for_sites(pack(request))));
    const Space space(totals, columns_of(request).names, false);
    return cluster_totals(request, space, share_cells(space, merged, parts_wanted(request), totals),
                          totals, seed);
  }

  void check_shape(const Request& request, const v1::GraphSummary& summary) const final {
    graph_analysis().check(pack(cells_request(request.attributes())), pack(summary), 1);
  }

  v1::MergedGraph merge(const Request&, std::vector<FromSite<v1::GraphSummary>> summaries,
                        Exclusions& excluded) const final {
    return chain_graphs(std::move(summaries), excluded);
  }

  [[nodiscard]] v1::ClustersResult finish(const Request& request, const v1::MergedGraph& merged,
                                          std::uint32_t seed) const final {
    std::vector<const v1::Cell*> cells;
    for (const auto& node : merged.nodes()) cells.push_back(&node.cell());
    const graph::Points points = standardise(cells, merged.attributes());
    const Clustering clustering = cluster(request, points, seed);
    return present_clusters(present_groups(merged, clustering.groups, groups_wanted(request)),
                            points, clustering);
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
};

}  // namespace

v1::GraphRequest cells_request(const google::protobuf::RepeatedPtrField<std::string>& attributes) {
  v1::GraphRequest request;
  *request.mutable_attributes() = attributes;
  return unpack<v1::GraphRequest>(graph_analysis().complete(pack(request)));
}

Clustering cluster(const v1::KmeansRequest& request, const graph::Points& points,
                   std::uint32_t seed) {
  const std::size_t trials = std::clamp(kSearchEffort / points.size(), kFewestTrials, kMostTrials);
  return {largest_first(points, graph::k_means(points, request.groups(), trials, seed)),
          graph::principal_plane(points)};
}

Clustering cluster(const v1::SomRequest& request, const graph::Points& points, std::uint32_t) {
  const std::uint32_t side = request.side();
  const std::vector<std::uint32_t> units = graph::organise_map(points, side);
  Clustering clustering{largest_first(points, graph::Partition::from_labels(units)), {}, side};
  for (const std::uint32_t unit : units) {
    const std::uint32_t row = unit / side;
    clustering.places.push_back({static_cast<double>(unit % side), static_cast<double>(row)});
  }
  return clustering;
}

v1::ClustersResult present_clusters(v1::GraphResult described, const graph::Points& points,
                                    const Clustering& clustering) {
  v1::ClustersResult result;
  result.set_patients(described.patients());
  result.set_variance_explained(described.variance_explained());
  result.mutable_attributes()->Swap(described.mutable_attributes());
  result.mutable_groups()->Swap(described.mutable_groups());
  result.mutable_notes()->Swap(described.mutable_notes());
  result.set_side(clustering.side);
  // A map's unit is one place.
  const std::size_t stride =
      clustering.side > 0 ? points.size() : (points.size() + kMostDrawn - 1) / kMostDrawn;
  for (const std::vector<std::uint32_t>& members : clustering.groups.members()) {
    v1::PlacedCell* cell = nullptr;
    for (std::size_t at = 0; at < members.size(); ++at) {
      const std::uint32_t point = members[at];
      if (cell == nullptr || at % stride == 0) {
        cell = result.add_cells();
        cell->set_group(clustering.groups.of[point]);
        cell->set_x(clustering.places[point][0]);
        cell->set_y(clustering.places[point][1]);
      }
      cell->set_count(cell->count() + points.weights[point]);
    }
  }
  return result;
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
