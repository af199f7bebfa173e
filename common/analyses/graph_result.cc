#include "common/analyses/graph_result.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "common/analyses/graph_cells.h"
#include "common/analyses/group_description.h"
#include "common/analyses/group_number.h"
#include "common/analyses/wording.h"
#include "common/base/text.h"
#include "common/graph/groups.h"
#include "common/rounds/tallies.h"
#include "common/statistics/significance.h"

namespace cohortmap {
namespace {

// Returns the variable behind each column.
std::vector<const v1::Variable*> present_attributes(const v1::MergedGraph& merged,
                                                    const CellSum& all, v1::GraphResult& result) {
  std::vector<const v1::Variable*> sources;
  for (const v1::Variable& variable : merged.attributes()) {
    const bool by_level = splits_by_level(variable, Role::kAttribute);
    for (int column = 0; column < width_of(variable, Role::kAttribute); ++column) {
      const Moments& whole = all.attributes[sources.size()];
      sources.push_back(&variable);
      v1::Attribute& attribute = *result.add_attributes();
      attribute.set_name(variable.name() + (by_level ? "=" + variable.levels(column) : ""));
      attribute.set_label(label_of(variable) + (by_level ? ": " + variable.levels(column) : ""));
      attribute.set_unit(variable.unit());
      attribute.set_type(variable.type());
      if (!by_level) *attribute.mutable_levels() = variable.levels();
      attribute.set_mean(whole.mean);
      attribute.set_sd(whole.varies() ? whole.sd() : 0);
      if (!whole.varies()) {
        result.add_notes(
            quote(attribute.name()) +
            " is constant among these patients, so it contributes nothing to the groups.");
      }
    }
  }
  return sources;
}

// For Colour and GroupColour alike.
template <typename Target>
void present_colour(const v1::Variable& colour, const CellSum& sum, Target& target) {
  if (splits_by_level(colour, Role::kColour)) {
    double withheld = 1;
    for (const Moments& level : sum.colour) {
      target.add_shares(level.mean);
      withheld -= level.mean;
    }
    if (!sum.colour.empty() && withheld > 1e-9) target.set_withheld_share(withheld);
  } else if (!sum.colour.empty()) {
    target.set_mean(sum.colour[0].mean);
    target.set_sd(sum.colour[0].sd());
  }
}

double variance_explained(const CellSum& all, std::span<const CellSum> groups,
                          std::span<const v1::Variable* const> sources, v1::Weighting weighting) {
  double explained = 0;
  double whole = 0;
  for (std::size_t i = 0; i < all.attributes.size(); ++i) {
    const Moments& column = all.attributes[i];
    if (!column.varies()) continue;
    double within = 0;
    for (const CellSum& group : groups) within += group.attributes[i].scatter;
    // The two columns of a category with two levels are one dimension.
    const bool twice = weighting == v1::WEIGHTING_GOWER &&
                       splits_by_level(*sources[i], Role::kAttribute) &&
                       sources[i]->levels_size() == 2;
    const double weight =
        std::pow(column.sd() / unit_of(*sources[i], column.sd(), weighting), 2) / (twice ? 2 : 1);
    explained += weight * std::max(0.0, 1 - within / column.scatter);
    whole += weight;
  }
  return whole == 0 ? 0 : explained / whole;
}

void add_intervals(const v1::Colour& whole, double noise, v1::GroupColour& colour) {
  const auto add = [&](Interval interval) {
    v1::ConfidenceInterval& added = *colour.add_intervals();
    added.set_low(interval.low);
    added.set_high(interval.high);
  };
  const double count = colour.count();
  for (const double share : colour.shares()) add(share_interval(share, count, noise));
  if (!colour.shares().empty()) return;
  if (whole.type() == v1::VARIABLE_TYPE_BINARY)
    return add(share_interval(colour.mean(), count, noise));
  const double margin =
      kNormal95 * std::hypot(colour.sd() / std::sqrt(count), noise * whole.sd() / count);
  add({colour.mean() - margin, colour.mean() + margin});
}

std::string methods_of(const v1::GraphRequest& request, bool settled,
                       const v1::GraphResult& result) {
  std::vector<std::string> names;
  for (const v1::Variable& variable : result.variables()) names.push_back(label_of(variable));
  return with_commas(result.patients()) + " patients were parted into " +
         with_commas(result.groups_size()) + " groups by " + in_words(names) +
         (request.missing() == v1::MISSING_VALUES_IMPUTE
              ? ", with the mean for a missing value. "
              : ", leaving out those who lacked a value. ") +
         (request.weighting() == v1::WEIGHTING_GOWER
              ? "Numbers were taken as z-scores, and any two levels of a category as 2 SD apart. "
              : "Numbers and the levels of categories were taken as z-scores. ") +
         (result.linked_sample() ? "Very large sites made their cells from a sample, and gave "
                                   "each other patient to the nearest. "
                                 : "") +
         "Cells of similar patients were partitioned spectrally, and the parts refined by k-means" +
         (settled ? "; each patient then went to the nearest centre." : ".") +
         (request.auto_groups() ? " The number of groups was chosen where the variance explained "
                                  "levelled off."
                                : "");
}

}  // namespace

graph::Partition group_nodes(const v1::MergedGraph& merged, std::uint32_t groups,
                             std::uint32_t seed) {
  std::vector<const v1::Cell*> cells;
  for (const auto& node : merged.nodes()) cells.push_back(&node.cell());
  std::vector<graph::Link> edges;
  for (const v1::Edge& edge : merged.edges()) {
    edges.push_back({edge.source(), edge.target(), static_cast<float>(edge.multiplicity())});
  }
  const graph::Points nodes =
      standardise(cells, dimensions_of(cells, merged.attributes(), merged.weighting()));
  return largest_first(nodes, graph::cut_groups(nodes, edges, groups, seed));
}

graph::Partition largest_first(const graph::Points& nodes, graph::Partition cut) {
  const std::vector<std::uint32_t> sizes = centroids(nodes, cut).weights;
  std::vector<std::uint32_t> order(cut.count);
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](auto a, auto b) { return sizes[a] > sizes[b]; });
  for (std::uint32_t& group : cut.of)
    group = std::find(order.begin(), order.end(), group) - order.begin();
  return cut;
}

v1::MergedGraph reduced_graph(const v1::GraphResult& result) {
  v1::MergedGraph graph;
  *graph.mutable_attributes() = result.variables();
  *graph.mutable_edges() = result.edges();
  for (const v1::Group& group : result.groups()) {
    v1::Cell& cell = *graph.add_nodes()->mutable_cell();
    cell.set_patients(group.count());
    *cell.mutable_mean() = group.mean();
    for (const double sd : group.sd()) cell.add_scatter(sd * sd * (group.count() - 1));
  }
  return graph;
}

v1::GroupRule rule_of(const v1::MergedGraph& groups, std::span<const Dimension> dimensions,
                      bool impute) {
  v1::GroupRule rule;
  std::vector<v1::Feature> columns;
  for (const v1::Variable& variable : groups.attributes()) {
    if (splits_by_level(variable, Role::kAttribute)) {
      const std::vector<std::string> levels(variable.levels().begin(), variable.levels().end());
      for (const std::string& level : levels)
        columns.push_back(level_feature(variable.name(), level));
      (*rule.add_where() = is_among(variable.name(), levels)).set_missing(impute);
    } else {
      columns.push_back(number_feature(variable.name(), 0, 1));
      if (!impute) *rule.add_where() = has_value(variable.name());
    }
  }
  // Patients who are all the same still need a space to be in.
  const Dimension any{0, 0, groups.nodes(0).cell().mean(0), 1};
  if (dimensions.empty()) dimensions = {&any, 1};
  v1::Nearest& nearest = *rule.mutable_nearest();
  for (const Dimension& along : dimensions) {
    v1::Feature& feature = *nearest.add_features() = columns.at(along.column);
    feature.set_centre(along.mean);
    feature.set_scale(along.sd);
    if (impute) feature.set_fill(along.mean);
  }
  for (const v1::MergedGraph::Node& node : groups.nodes()) {
    rule.add_names(std::to_string(rule.names_size() + 1));
    for (const Dimension& along : dimensions)
      nearest.add_centres((node.cell().mean(along.column) - along.mean) / along.sd);
  }
  return rule;
}

v1::GroupRule rule_of(const v1::GraphResult& result, const v1::GraphRequest& request) {
  const v1::MergedGraph groups = reduced_graph(result);
  std::vector<const v1::Cell*> cells;
  for (const auto& node : groups.nodes()) cells.push_back(&node.cell());
  return rule_of(groups, dimensions_of(cells, groups.attributes(), request.weighting()),
                 request.missing() == v1::MISSING_VALUES_IMPUTE);
}

v1::GraphResult groups_of_cells(const v1::GraphRequest& request, v1::MergedGraph merged,
                                std::uint32_t seed) {
  merged.set_weighting(request.weighting());
  const v1::GroupNumber number =
      request.auto_groups() ? suggest_groups(merged, seed) : v1::GroupNumber();
  const std::uint32_t groups = request.auto_groups() ? number.suggested() : request.groups();
  v1::GraphResult result = present_groups(merged, group_nodes(merged, groups, seed), groups);
  if (request.auto_groups()) *result.mutable_number() = number;
  *result.mutable_rule() = rule_of(result, request);
  complete_result(request, 0, false, result);
  return result;
}

void complete_result(const v1::GraphRequest& request, double noise, bool settled,
                     v1::GraphResult& result) {
  for (v1::Group& group : *result.mutable_groups()) {
    if (group.colour().count() > 0) add_intervals(result.colour(), noise, *group.mutable_colour());
  }
  result.set_methods(methods_of(request, settled, result));
  if (request.auto_groups() && !result.number().clear()) {
    result.add_notes("No number of groups stands out, so " +
                     with_commas(result.number().suggested()) + " is only a convenience.");
  }
}

v1::GraphResult present_nodes(const v1::MergedGraph& merged, std::uint32_t asked_for) {
  std::vector<std::uint32_t> ids(merged.nodes_size());
  std::iota(ids.begin(), ids.end(), 0);
  return present_groups(merged, graph::Partition::from_labels(ids), asked_for);
}

v1::GraphResult present_groups(const v1::MergedGraph& merged, const graph::Partition& groups,
                               std::uint32_t asked_for) {
  CellSum all;
  std::vector<CellSum> sums(groups.count);
  std::vector<std::map<std::uint32_t, std::uint32_t>> sites(groups.count);
  for (int i = 0; i < merged.nodes_size(); ++i) {
    const v1::MergedGraph::Node& node = merged.nodes(i);
    all.add(node.cell(), node.coloured());
    sums[groups.of[i]].add(node.cell(), node.coloured());
    for (const auto& [site, patients] : node.sites()) sites[groups.of[i]][site] += patients;
  }

  v1::GraphResult result;
  result.set_patients(all.patients);
  result.set_recall(merged.recall());
  result.set_linked_sample(merged.linked_sample());
  if (merged.linked_sample()) {
    result.add_notes(
        "A very large site linked only a sample of its patients. The groups still hold them all.");
  }
  *result.mutable_variables() = merged.attributes();
  const std::vector<const v1::Variable*> sources = present_attributes(merged, all, result);
  result.set_variance_explained(variance_explained(all, sums, sources, merged.weighting()));
  if (merged.has_colour()) {
    v1::Colour& colour = *result.mutable_colour();
    colour.set_name(merged.colour().name());
    colour.set_label(label_of(merged.colour()));
    colour.set_unit(merged.colour().unit());
    colour.set_type(merged.colour().type());
    *colour.mutable_levels() = merged.colour().levels();
    present_colour(merged.colour(), all, colour);
  }
  for (std::uint32_t id = 0; id < groups.count; ++id) {
    v1::Group& group = *result.add_groups();
    group.set_id(id);
    group.set_count(sums[id].patients);
    for (const Moments& column : sums[id].attributes) {
      group.add_mean(column.mean);
      group.add_sd(column.sd());
    }
    if (!sums[id].colour.empty()) {
      present_colour(merged.colour(), sums[id], *group.mutable_colour());
      group.mutable_colour()->set_count(sums[id].coloured());
    }
    for (const auto& [site, patients] : sites[id]) {
      v1::SiteCount& share = *group.add_sites();
      share.set_name(merged.site_names(static_cast<int>(site)));
      share.set_count(patients);
    }
  }
  describe_groups(result, sources);
  EdgeSum edges;
  for (const v1::Edge& edge : merged.edges())
    edges.add(groups.of[edge.source()], groups.of[edge.target()], edge.multiplicity());
  edges.write(*result.mutable_edges());
  if (groups.count < asked_for) {
    result.add_notes(
        std::to_string(asked_for) + " groups were asked for, but the patients form only " +
        std::to_string(groups.count) + (groups.count == 1 ? " cell" : " cells") +
        ": a cell keeps identical patients together and is never smaller than the floor.");
  }
  return result;
}

}  // namespace cohortmap
