#include "common/analyses/graph.h"

#include <set>

#include "common/analyses/graph_cells.h"
#include "common/analyses/graph_chain.h"
#include "common/analyses/graph_result.h"
#include "common/analyses/variables.h"
#include "common/base/text.h"
#include "common/wire/release_rules.h"

namespace cohortmap {
namespace {

constexpr std::uint32_t kMostGroups = 200;
constexpr std::uint32_t kMostNeighbours = 200;
constexpr int kMostCells = 2000;

void check_variable(const v1::Variable& variable, const std::string& asked) {
  expect_sound(!variable.name().empty() && !asked.empty(), "a variable was not asked for");
  const std::set<std::string> levels(variable.levels().begin(), variable.levels().end());
  expect_sound(std::ssize(levels) == variable.levels_size(), "a level is repeated");
  expect_sound(
      variable.type() >= v1::VARIABLE_TYPE_NUMERIC && variable.type() <= v1::VARIABLE_TYPE_DATE,
      "a variable has no usable type");
  expect_sound(levels.empty() != splits_by_level(variable, Role::kColour),
               "levels do not match the type");
}

void check_cell(const v1::Cell& cell, int width, int colour_width) {
  expect_sound(cell.patients() > 0, "a cell is empty");
  expect_sound(cell.mean_size() == width && cell.scatter_size() == width &&
                   cell.colour_mean_size() == cell.colour_scatter_size() &&
                   (cell.colour_mean().empty() || cell.colour_mean_size() == colour_width),
               "a cell does not match the attributes");
  for (const auto* scatters : {&cell.scatter(), &cell.colour_scatter()}) {
    for (const double scatter : *scatters) expect_sound(scatter >= 0, "a variance is negative");
  }
}

class Graph final
    : public AnalysisOf<v1::GraphRequest, v1::GraphSummary, v1::MergedGraph, v1::GraphResult> {
  [[nodiscard]] std::string name() const override { return "graph"; }

  [[nodiscard]] cli::Usage usage() const override {
    return {
        &v1::GraphRequest::default_instance(),
        "Find groups of similar patients across the sites",
        "--site north.csv --site south.csv --attributes age,bmi,hba1c --colour readmitted",
        {{"--attributes", "A,B", "The columns that make patients similar"},
         {"--colour", "COLUMN", "A column to report for each group, which does not shape them"},
         {"--groups", "N", "The number of groups (default 20)"},
         {"--graph", "knn|mst", "Nearest neighbours (default) or the minimum spanning tree"},
         {"--k", "N", "Neighbours of each patient (default 10)"},
         {"--distance", "l1|euclidean|cosine", "Between z-scores (default l1)"},
         {"--missing", "drop|impute", "Leave such patients out (default), or use the site's mean"},
         {"--neighbours", "auto|exact",
          "Whether large sites may search approximately (default auto)"},
         {"--merge", "cells", "How the sites' graphs are merged"}}};
  }

  void fill_in(v1::GraphRequest& request) const override {
    tidy_names(*request.mutable_attributes(), kWidestEncoding, "attributes");
    request.set_colour(std::string(trim(request.colour())));
    if (!request.has_groups()) request.set_groups(20);
    if (!request.has_k()) request.set_k(10);
    if (request.graph() == 0) request.set_graph(v1::GRAPH_KIND_KNN);
    if (request.distance() == 0) request.set_distance(v1::DISTANCE_L1);
    if (request.missing() == 0) request.set_missing(v1::MISSING_VALUES_DROP);
    if (request.neighbours() == 0) request.set_neighbours(v1::NEIGHBOUR_SEARCH_AUTO);
    if (request.merge() == 0) request.set_merge(v1::MERGE_METHOD_CELLS);
    require(!request.attributes().empty(), "Choose at least one attribute; `describe` lists them.");
    require(request.groups() >= 1 && request.groups() <= kMostGroups,
            "The number of groups must be from 1 to " + std::to_string(kMostGroups) + ".");
    require(request.k() >= 1 && request.k() <= kMostNeighbours,
            "k must be from 1 to " + std::to_string(kMostNeighbours) + ".");
  }

  void clear_finishing_fields(v1::GraphRequest& request) const override {
    request.clear_groups();
    if (request.graph() == v1::GRAPH_KIND_MST) request.clear_k();
  }

  void check_shape(const v1::GraphRequest& request,
                   const v1::GraphSummary& summary) const override {
    expect_sound(summary.attributes_size() == request.attributes_size(),
                 "it has other attributes than were asked for");
    int width = 0;
    for (int i = 0; i < summary.attributes_size(); ++i) {
      check_variable(summary.attributes(i), request.attributes(i));
      width += width_of(summary.attributes(i), Role::kAttribute);
    }
    if (summary.has_colour()) check_variable(summary.colour(), request.colour());
    expect_sound(width <= kWidestEncoding && summary.colour().levels_size() <= kWidestEncoding,
                 "it has too many levels");
    expect_sound(!summary.cells().empty() && summary.cells_size() <= kMostCells,
                 "it has no cells, or too many");
    std::uint64_t patients = 0;
    for (const v1::Cell& cell : summary.cells()) {
      check_cell(cell, width, summary.has_colour() ? width_of(summary.colour(), Role::kColour) : 0);
      patients += cell.patients();
    }
    expect_sound(patients <= kMostPatients, "it has impossibly many patients");
    const auto cells = static_cast<std::uint32_t>(summary.cells_size());
    for (const v1::Edge& edge : summary.edges()) {
      expect_sound(edge.source() < cells && edge.target() < cells, "an edge leads to no cell");
    }
  }

  v1::MergedGraph combine(const v1::GraphRequest&,
                          std::vector<FromSite<v1::GraphSummary>> summaries,
                          Exclusions& excluded) const override {
    return chain_graphs(std::move(summaries), excluded);
  }

  [[nodiscard]] v1::GraphResult conclude(const v1::GraphRequest& request,
                                         const v1::MergedGraph& merged,
                                         std::uint32_t seed) const override {
    return present_groups(merged, group_nodes(merged, request.groups(), seed), request.groups());
  }
};

}  // namespace

const Analysis& graph_analysis() {
  static const Graph analysis;
  return analysis;
}

}  // namespace cohortmap
