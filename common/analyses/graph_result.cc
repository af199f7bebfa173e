#include "common/analyses/graph_result.h"

#include <algorithm>
#include <map>
#include <numeric>

#include "common/analyses/graph_cells.h"
#include "common/analyses/group_description.h"
#include "common/base/text.h"
#include "common/graph/groups.h"

namespace cohortmap {
namespace {

const std::string& label_of(const v1::Variable& variable) {
  return variable.label().empty() ? variable.name() : variable.label();
}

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

double variance_explained(const CellSum& all, std::span<const CellSum> groups) {
  double explained = 0;
  double columns = 0;
  for (std::size_t i = 0; i < all.attributes.size(); ++i) {
    if (!all.attributes[i].varies()) continue;
    double within = 0;
    for (const CellSum& group : groups) within += group.attributes[i].scatter;
    explained += std::max(0.0, 1 - within / all.attributes[i].scatter);
    ++columns;
  }
  return columns == 0 ? 0 : explained / columns;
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
  const graph::Points nodes = standardise(cells, merged.attributes());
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
  *result.mutable_variables() = merged.attributes();
  result.set_variance_explained(variance_explained(all, sums));
  const std::vector<const v1::Variable*> sources = present_attributes(merged, all, result);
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
