#include "common/analyses/graph.h"

#include <set>

#include "common/analyses/graph_cells.h"
#include "common/analyses/graph_chain.h"
#include "common/analyses/graph_result.h"
#include "common/analyses/graph_totals.h"
#include "common/analyses/private_cells.h"
#include "common/base/text.h"
#include "common/rounds/variables.h"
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

// Returns the number of columns that the attributes take.
int check_attributes(const v1::GraphRequest& request,
                     const google::protobuf::RepeatedPtrField<v1::Variable>& attributes) {
  expect_sound(attributes.size() == request.attributes_size(),
               "it has other attributes than were asked for");
  int width = 0;
  for (int i = 0; i < attributes.size(); ++i) {
    check_variable(attributes[i], request.attributes(i));
    width += width_of(attributes[i], Role::kAttribute);
  }
  return width;
}

void check_edges(const google::protobuf::RepeatedPtrField<v1::Edge>& edges, std::uint32_t nodes) {
  for (const v1::Edge& edge : edges)
    expect_sound(edge.source() < nodes && edge.target() < nodes, "an edge leads to no cell");
}

// The graph that a request brings with it, to be merged with a site's patients.
void check_running(const v1::GraphRequest& request) {
  const v1::MergedGraph& running = request.running();
  require(!running.nodes().empty() && running.nodes_size() <= int{kMostGroups},
          "The graph to merge with has no groups, or too many.");
  check_release_rules(running, 1);
  const int width = check_attributes(request, running.attributes());
  expect_sound(width <= 10 * kWidestEncoding, "it has too many levels");
  for (const auto& node : running.nodes()) check_cell(node.cell(), width, 0);
  check_edges(running.edges(), running.nodes_size());
}

// Returns the number of groups after the step.
std::uint32_t check_step(const v1::GraphRequest& request, v1::GraphSummary summary) {
  std::set<std::uint32_t> groups(summary.joins().begin(), summary.joins().end());
  for (int cell = 0; cell < summary.cells_size(); ++cell) groups.insert(cell);
  expect_sound(summary.joins_size() == request.running().nodes_size() &&
                   *groups.rbegin() + std::size_t{1} == groups.size() &&
                   groups.size() <= request.groups(),
               "it does not continue the chain");
  v1::MergedGraph running = request.running();
  align_graphs(running, summary);
  return groups.size();
}

void fill_in_site_mode(v1::GraphRequest& request) {
  constexpr int kMostModalities = 8;
  require(request.trim() == 0 || request.trim() == 2 || request.trim() == 3,
          "Outliers are trimmed at 2 or 3 SD.");
  require(request.lof() <= kMostNeighbours,
          "--lof takes at most " + std::to_string(kMostNeighbours) + " neighbours.");
  require(request.lof() == 0 || (request.trim() == 0 && !request.has_consortium()),
          "--lof goes with neither --trim nor --overlay.");
  require(request.modality_size() <= kMostModalities,
          "Give at most " + std::to_string(kMostModalities) + " modalities.");
  tidy_names(*request.mutable_list(), kWidestEncoding, "columns to list");
  for (v1::Modality& modality : *request.mutable_modality()) {
    tidy_names(*modality.mutable_attributes(), kWidestEncoding, "attributes");
    require(!modality.attributes().empty(), "A modality needs at least one attribute.");
    require(request.graph() != v1::GRAPH_KIND_KNN,
            "A multimodal graph is made of spanning trees, so it does not go with --graph knn.");
    request.set_graph(v1::GRAPH_KIND_MST);
    request.mutable_attributes()->MergeFrom(modality.attributes());
  }
  if (!request.has_consortium()) return;
  request.clear_colour();  // It is of the groups, so the local cohort need not have it.
  request.clear_attributes();
  for (const v1::Variable& variable : request.consortium().variables())
    request.add_attributes(variable.name());
  *request.mutable_running() = reduced_graph(request.consortium());
  if (request.trim() == 0) request.set_trim(2);
}

class Graph final : public SummarisedAnalysisOf<v1::GraphRequest, v1::GraphSummary, v1::MergedGraph,
                                                v1::GraphResult> {
  [[nodiscard]] std::string name() const override { return "graph"; }

  [[nodiscard]] cli::Usage usage() const override {
    return {
        &v1::GraphRequest::default_instance(),
        "Find groups of similar patients across the sites",
        "--site north.csv --site south.csv --attributes age,bmi,hba1c --colour readmitted",
        {{"--attributes", "A,B", "The columns that make patients similar"},
         {"--colour", "COLUMN", "A column to report for each group, which does not shape them"},
         {"--groups", "N|auto", "The number of groups (default 20), or what the patients suggest"},
         {"--weighting", "z-scores|gower",
          "Scale each level by its SD (default), or let each variable count alike"},
         {"--graph", "knn|mst", "Nearest neighbours (default) or the minimum spanning tree"},
         {"--k", "N", "Neighbours of each patient (default 10)"},
         {"--distance", "l1|euclidean|cosine", "Between z-scores (default l1)"},
         {"--missing", "drop|impute", "Leave such patients out (default), or use the mean"},
         {"--neighbours", "auto|full|exact",
          "Large sites may link a sample (default), link all, or also search exactly"},
         {"--merge", "cells|patients",
          "Merge the sites' cells (default), or pass the graph from site to site"},
         {"--modality", "A,B", "Site mode: attributes with a spanning tree of their own", false,
          true},
         {"--trim", "2|3", "Site mode: find outliers beyond this many SDs of their group"},
         {"--lof", "K", "Site mode: find outliers by local outlier factor, with K neighbours"},
         {"--list", "A,B", "Site mode: columns to give for each patient, such as an ID"}}};
  }

  void fill_in(v1::GraphRequest& request) const override {
    fill_in_site_mode(request);
    tidy_names(*request.mutable_attributes(), kWidestEncoding, "attributes");
    request.set_colour(std::string(trim(request.colour())));
    if (!request.has_groups()) request.set_groups(20);
    if (!request.has_k()) request.set_k(10);
    if (request.graph() == 0) request.set_graph(v1::GRAPH_KIND_KNN);
    if (request.distance() == 0) request.set_distance(v1::DISTANCE_L1);
    if (request.missing() == 0) request.set_missing(v1::MISSING_VALUES_DROP);
    if (request.neighbours() == 0) request.set_neighbours(v1::NEIGHBOUR_SEARCH_AUTO);
    if (request.merge() == 0) request.set_merge(v1::MERGE_METHOD_CELLS);
    if (request.weighting() == 0) request.set_weighting(v1::WEIGHTING_Z_SCORES);
    require(request.merge() != v1::MERGE_METHOD_PATIENTS ||
                (request.weighting() == v1::WEIGHTING_Z_SCORES && !request.auto_groups()),
            "The published chain needs z-scores and a fixed number of groups.");
    require(!request.attributes().empty(), "Choose at least one attribute; `describe` lists them.");
    require(request.groups() >= 1 && request.groups() <= kMostGroups,
            "The number of groups must be from 1 to " + std::to_string(kMostGroups) + ".");
    require(request.k() >= 1 && request.k() <= kMostNeighbours,
            "k must be from 1 to " + std::to_string(kMostNeighbours) + ".");
    if (request.has_running()) check_running(request);
  }

  void clear_finishing_fields(v1::GraphRequest& request) const override {
    require(
        request.modality().empty() && request.trim() == 0 && request.lof() == 0 &&
            request.list().empty() && !request.has_consortium(),
        "--modality, --trim, --lof and --list work on single patients, so they need --local FILE.");
    request.clear_running();
    request.clear_weighting();
    request.clear_auto_groups();
    if (request.merge() != v1::MERGE_METHOD_PATIENTS) request.clear_groups();
    if (request.graph() == v1::GRAPH_KIND_MST) request.clear_k();
  }

  [[nodiscard]] Outlook outlook_of(const v1::GraphRequest& request,
                                   const Agreement&) const override {
    return outlook_of_groups(request.attributes_size(),
                             request.auto_groups() ? 4 : request.groups());
  }

  [[nodiscard]] Columns columns_of(const v1::GraphRequest& request) const override {
    const std::size_t attributes = request.attributes_size();
    Columns columns{.names = {request.attributes().begin(), request.attributes().end()},
                    .needed = attributes,
                    .complete = request.missing() == v1::MISSING_VALUES_DROP ? attributes : 0};
    if (!request.colour().empty()) columns.names.push_back(request.colour());
    return columns;
  }

  [[nodiscard]] v1::GraphResult total(const v1::GraphRequest& request, Totals& totals,
                                      std::uint32_t seed) const override {
    // The cells are asked for without the colour, which would make them coarser.
    v1::GraphRequest cells = request;
    clear_finishing_fields(cells);
    cells.clear_colour();
    return graph_totals(request, totals.merged<v1::MergedGraph>(cells), totals, seed);
  }

  [[nodiscard]] std::string against_totals(const Any& request) const override {
    return goes_in_turn(request) ? "The chain from site to site is made of their summaries." : "";
  }

  void check_shape(const v1::GraphRequest& request,
                   const v1::GraphSummary& summary) const override {
    const int width = check_attributes(request, summary.attributes());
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
    check_edges(summary.edges(), request.merge() == v1::MERGE_METHOD_PATIENTS
                                     ? check_step(request, summary)
                                     : summary.cells_size());
  }

  [[nodiscard]] bool goes_in_turn(const Any& site_request) const override {
    return unpack<v1::GraphRequest>(site_request).merge() == v1::MERGE_METHOD_PATIENTS;
  }

  // The next site sees no more than it needs: neither colours nor who gave how many patients.
  [[nodiscard]] Any advance(const Any& site_request, const FromSite<Any>& step) const override {
    auto request = unpack<v1::GraphRequest>(site_request);
    v1::MergedGraph& running = *request.mutable_running();
    running = add_step(running, {"", unpack<v1::GraphSummary>(step.summary), step.report});
    running.clear_site_names();
    for (auto& node : *running.mutable_nodes()) {
      node.clear_sites();
      node.clear_coloured();
      node.mutable_cell()->clear_colour_mean();
      node.mutable_cell()->clear_colour_scatter();
    }
    return pack(request);
  }

  v1::MergedGraph merge(const v1::GraphRequest& request,
                        std::vector<FromSite<v1::GraphSummary>> summaries,
                        Exclusions& excluded) const override {
    if (request.merge() != v1::MERGE_METHOD_PATIENTS)
      return chain_graphs(std::move(summaries), excluded);
    v1::MergedGraph running;
    for (auto& step : summaries) running = add_step(std::move(running), std::move(step));
    return running;
  }

  [[nodiscard]] v1::GraphResult finish(const v1::GraphRequest& request,
                                       const v1::MergedGraph& merged,
                                       std::uint32_t seed) const override {
    return groups_of_cells(request, merged, seed);
  }
};

}  // namespace

const Analysis& graph_analysis() {
  static const Graph analysis;
  return analysis;
}

}  // namespace cohortmap
