// graph_chain.cc merges the cells of the sites, in the order of their names, by Ward's criterion.
// On totals these seed the cells of shared_cells.h, and patients go to the nearest centre by
// Euclidean distance.
#include "common/analyses/graph_totals.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "common/analyses/graph_cells.h"
#include "common/analyses/graph_result.h"
#include "common/analyses/group_number.h"
#include "common/analyses/private_cells.h"
#include "common/analyses/private_columns.h"
#include "common/analyses/shared_cells.h"
#include "common/base/text.h"
#include "common/graph/groups.h"
#include "common/rounds/bounds.h"
#include "common/rounds/scale_search.h"

namespace cohortmap {
namespace {

// The sites' patient edges, with each of their cells in the part that is nearest to it.
EdgeSum edges_between(const Space& space, const v1::MergedGraph& merged, const SharedCells& parts) {
  const std::vector<std::uint32_t> part_of =
      space.nearest_of(space.points(space.cells_of(merged)), parts);
  EdgeSum edges;
  if (part_of.empty()) return edges;
  for (const v1::Edge& edge : merged.edges())
    edges.add(part_of[edge.source()], part_of[edge.target()], edge.multiplicity());
  return edges;
}

SharedCells find_groups(const SharedCells& cells, std::uint32_t count, const Space& space,
                        const v1::MergedGraph& merged, Totals& totals, std::uint32_t seed) {
  google::protobuf::RepeatedPtrField<v1::Edge> edges;
  edges_between(space, merged, cells).write(edges);
  std::vector<graph::Link> links;
  for (const v1::Edge& edge : edges)
    links.push_back({edge.source(), edge.target(), static_cast<float>(edge.multiplicity())});
  const graph::Partition cut = graph::cut_groups(space.points(cells.parts), links, count, seed);
  return settle(space, centres_of(cells.parts, cut), totals);
}

// Where no site is large enough to link its patients, a patient links their two nearest groups.
void link_by_second_nearest(const v1::Axis& groups, const Conditions& where, Totals& totals,
                            v1::MergedGraph& graph) {
  std::vector<v1::Axis> axes{groups, groups};
  axes[1].mutable_nearest()->set_second(true);
  const Agreement& agreement = totals.agreement();
  const Total total = totals.sum_one(counted(agreement, tally_of(where, axes)));
  const std::size_t count = graph.nodes_size();
  EdgeSum edges;
  for (std::size_t a = 0; a < count; ++a) {
    for (std::size_t b = a + 1; b < count; ++b) {
      Count both = total.count(a * count + b);
      both += total.count(b * count + a);
      // It has the noise of two counts, and there are many pairs for that to raise.
      if (agreement.is_private() && both.rows < 1.6 * agreement.floor) continue;
      if (const std::uint32_t patients = agreement.shown(both)) edges.add(a, b, patients);
    }
  }
  edges.write(*graph.mutable_edges());
  totals.caveat(std::string(agreement.is_private()
                                ? "No site links its own patients"
                                : "No site is large enough to link its own patients") +
                ", so an edge counts the patients who lie between its two groups.");
}

void count_by_site(const v1::Axis& groups, const Conditions& where, Totals& totals,
                   v1::MergedGraph& graph) {
  v1::Tally tally = tally_of(where, {&groups, 1});
  tally.set_by_site(true);
  const Total total = totals.sum_one(tally);
  for (const auto& [site, own] : total.by_site) {
    for (int group = 0; group < graph.nodes_size(); ++group) {
      v1::MergedGraph::Node& node = *graph.mutable_nodes(group);
      const Count count = own.count(group);
      if (count.patients <= 0) continue;
      (*node.mutable_sites())[graph.site_names_size()] =
          std::min<double>(std::round(count.rows), node.cell().patients());
    }
    graph.add_site_names(site);
  }
}

// With the levels that are withheld as the remainder, where there clearly are any.
std::vector<Moments> shares_of(const Total& total, std::size_t group, bool has_remainder) {
  const double count = total.count(group).rows;
  std::vector<double> parts(total.terms(group).begin(), total.terms(group).end());
  const std::size_t levels = parts.size();
  if (has_remainder) parts.push_back(count - std::accumulate(parts.begin(), parts.end(), 0.0));
  parts = parts_of_whole(std::move(parts), count);
  std::vector<Moments> shares;
  for (const double part : std::span(parts).first(levels))
    shares.push_back(moments_of_share(count, part / count));
  return shares;
}

// In rounds of its own, so that the groups are the same whatever the colour.
void add_colour(const std::string& name, const v1::Axis& groups, const Conditions& where,
                Totals& totals, v1::MergedGraph& graph) {
  const Agreement& agreement = totals.agreement();
  const SurveyedColumn column = survey(totals, where, {&name, 1}).columns[0];
  const bool by_level = splits_by_level(column.variable, Role::kColour);
  v1::Variable colour = column.variable;
  colour.clear_levels();
  std::vector<v1::Feature> features;
  for (int level = 0; level < column.variable.levels_size(); ++level) {
    if (agreement.shown(column.counts[level]) == 0) continue;
    colour.add_levels(column.variable.levels(level));
    features.push_back(level_feature(name, column.variable.levels(level)));
  }
  if (!by_level) features.push_back(measured_feature(column));
  if (features.empty() || agreement.shown(column.known) == 0)
    return totals.caveat("Too few patients have a value for " + quote(name) +
                         ", so they have no colour.");
  if (by_level && features.size() == 1) warn_of_unseen_levels(totals);
  const bool has_remainder = agreement.shown(column.unnamed) > 0 || agreement.few(column.unnamed);
  const Total total = totals.sum_one(
      tally_of(where, {&groups, 1}, by_level ? v1::TERMS_SUMS : v1::TERMS_SQUARES, features));
  *graph.mutable_colour() = colour;
  for (int group = 0; group < graph.nodes_size(); ++group) {
    v1::MergedGraph::Node& node = *graph.mutable_nodes(group);
    node.set_coloured(std::min(agreement.shown(total.count(group)), node.cell().patients()));
    if (node.coloured() == 0) continue;
    std::vector<Moments> measured = by_level
                                        ? shares_of(total, group, has_remainder)
                                        : std::vector{moments_of(total, group, 0, features[0])};
    if (colour.type() == v1::VARIABLE_TYPE_BINARY)
      measured[0] = moments_of_share(measured[0].count, measured[0].mean);
    for (const Moments& moments : measured) {
      node.mutable_cell()->add_colour_mean(moments.mean);
      node.mutable_cell()->add_colour_scatter(moments.scatter * node.coloured() / moments.count);
    }
  }
}

// Returns the noise on a group's sum, as complete_result() takes it.
double add_colour_privately(const std::string& name, const v1::Axis& groups,
                            const Conditions& where, Totals& totals, v1::MergedGraph& graph) {
  const Agreement& agreement = totals.agreement();
  const SurveyedColumn column =
      survey(totals, where, {&name, 1}, kMostLevels, {}, kColourSurveyShare).columns[0];
  const bool by_level = splits_by_level(column.variable, Role::kColour);
  if (by_level ? column.counts.empty() : column.moments.count == 0) {
    totals.caveat("Too few patients have a value for " + quote(name) + ", so they have no colour.");
    return 0;
  }
  if (by_level) warn_of_unseen_levels(totals);
  const PrivateColumn asked(agreement, column, column.levels(), kColourTermsShare);
  const Total total = totals.sum_one(asked.tally(where, {&groups, 1}));
  *graph.mutable_colour() = column.variable;
  for (int group = 0; group < graph.nodes_size(); ++group) {
    v1::MergedGraph::Node& node = *graph.mutable_nodes(group);
    const ColumnFigures figures = asked.figures(total, group);
    node.set_coloured(std::min(agreement.shown(figures.known), node.cell().patients()));
    if (node.coloured() == 0) continue;
    std::vector<Moments> measured{figures.moments};
    if (by_level) {
      std::vector<double> parts;
      for (const Count& level : figures.levels) parts.push_back(level.rows);
      if (agreement.shown(figures.levels.back()) == 0) parts.pop_back();
      parts = parts_of_whole(std::move(parts), figures.known.rows);
      measured.clear();
      for (const double part : std::span(parts).first(column.counts.size()))
        measured.push_back(moments_of_share(figures.known.rows, part / figures.known.rows));
    }
    for (const Moments& moments : measured) {
      node.mutable_cell()->add_colour_mean(moments.mean);
      node.mutable_cell()->add_colour_scatter(moments.scatter * node.coloured() / moments.count);
    }
  }
  return holds_numbers(column) ? total.term_noise(0) : total.noise;
}

}  // namespace

v1::GraphResult graph_totals(const v1::GraphRequest& request, const v1::MergedGraph& merged,
                             Totals& totals, std::uint32_t seed) {
  if (!merged.nodes().empty() && !request.auto_groups()) {
    v1::MergedGraph rough = merged;
    rough.set_weighting(request.weighting());
    totals.preview(pack(present_groups(rough, group_nodes(rough, request.groups(), seed), 0)));
  }
  if (!request.colour().empty()) (void)totals.agreement().variable(request.colour());
  const std::vector<std::string> attributes(request.attributes().begin(),
                                            request.attributes().end());
  const Space space(totals, attributes, request.missing() == v1::MISSING_VALUES_IMPUTE,
                    request.weighting());
  const SharedCells cells = share_cells(space, merged, request.groups(), totals);
  const v1::GroupNumber number =
      request.auto_groups() ? suggest_groups(space.graph_of(cells), seed) : v1::GroupNumber();
  const std::uint32_t count = request.auto_groups() ? number.suggested() : request.groups();
  const SharedCells groups = find_groups(cells, count, space, merged, totals, seed);
  const v1::Axis axis = nearest_axis(space.nearest(groups.parts));

  v1::MergedGraph graph = space.graph_of(groups);
  if (!merged.nodes().empty()) graph.set_recall(merged.recall());
  graph.set_linked_sample(merged.linked_sample());
  edges_between(space, merged, groups).write(*graph.mutable_edges());
  if (merged.edges().empty() && groups.parts.size() > 1)
    link_by_second_nearest(axis, space.where(), totals, graph);
  double noise = totals.agreement().noise;
  if (totals.agreement().is_private()) {
    warn_of_limits(totals);
    if (!request.colour().empty())
      noise = add_colour_privately(request.colour(), axis, space.where(), totals, graph);
  } else {
    count_by_site(axis, space.where(), totals, graph);
    if (!request.colour().empty()) add_colour(request.colour(), axis, space.where(), totals, graph);
  }

  v1::GraphResult result = present_nodes(graph, count);
  add_margins(groups, *result.mutable_groups());
  if (request.auto_groups()) *result.mutable_number() = number;
  v1::GroupRule& rule = *result.mutable_rule();
  rule.mutable_where()->Add(space.where().begin(), space.where().end());
  *rule.mutable_nearest() = axis.nearest();
  for (int id = 1; id <= result.groups_size(); ++id) rule.add_names(std::to_string(id));
  complete_result(request, noise, true, result);
  return result;
}

}  // namespace cohortmap
