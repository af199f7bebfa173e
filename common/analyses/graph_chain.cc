#include "common/analyses/graph_chain.h"

#include <algorithm>

#include "common/analyses/graph_cells.h"
#include "common/base/allowance.h"
#include "common/base/error.h"
#include "common/graph/ward.h"
#include "common/rounds/earlier_agents.h"
#include "common/rounds/variables.h"

namespace cohortmap {
namespace {

using Summaries = std::vector<FromSite<v1::GraphSummary>>;

constexpr std::size_t kNodes = 600;

// The "other" of an agent of protocol 1 is no level. Its patients are then under none.
void drop_folded_levels(FromSite<v1::GraphSummary>& from) {
  const auto drop = [&](v1::Variable& variable, int first, auto mean, auto scatter) {
    const int level = folded_level(from.report, variable);
    if (level < 1) return;
    variable.mutable_levels()->RemoveLast();
    for (v1::Cell& cell : *from.summary.mutable_cells()) {
      for (auto* values : {(cell.*mean)(), (cell.*scatter)()}) {
        if (!values->empty()) values->erase(values->begin() + first + level);
      }
    }
  };
  int column = 0;
  for (v1::Variable& attribute : *from.summary.mutable_attributes()) {
    if (splits_by_level(attribute, Role::kAttribute))
      drop(attribute, column, &v1::Cell::mutable_mean, &v1::Cell::mutable_scatter);
    column += width_of(attribute, Role::kAttribute);
  }
  if (!from.summary.has_colour()) return;
  drop(*from.summary.mutable_colour(), 0, &v1::Cell::mutable_colour_mean,
       &v1::Cell::mutable_colour_scatter);
}

// Small sites join the chain several at a time, since each step costs as much as kNodes do.
std::vector<std::size_t> steps_of(std::span<const std::size_t> ends) {
  std::vector<std::size_t> steps;
  for (const std::size_t end : ends) {
    if (end == ends.back() || end >= (steps.empty() ? 0 : steps.back()) + kNodes / 2)
      steps.push_back(end);
  }
  return steps;
}

// The variables of the merged graph. Sites that do not fit them are taken out of `summaries`.
v1::MergedGraph agree_on_variables(Summaries& summaries, Exclusions& excluded) {
  const int attributes = summaries[0].summary.attributes_size();
  v1::MergedGraph merged;
  for (int i = 0; i <= attributes; ++i) {
    std::vector<const v1::Variable*> versions;
    for (const auto& [site, summary, report] : summaries) {
      const v1::Variable* colour = summary.has_colour() ? &summary.colour() : nullptr;
      versions.push_back(i < attributes ? &summary.attributes(i) : colour);
    }
    const AgreedVariable agreed = agree(versions, i < attributes);
    for (std::size_t site = 0; site < summaries.size(); ++site) {
      if (!agreed.misfits[site].empty()) excluded[summaries[site].site] = agreed.misfits[site];
    }
    // Again from the start, since a site that has gone may have added levels.
    if (std::erase_if(summaries, [&](auto& from) { return excluded.contains(from.site); }) > 0) {
      return agree_on_variables(summaries, excluded);
    }
    if (i < attributes) {
      *merged.add_attributes() = agreed.variable;
    } else if (!agreed.variable.name().empty()) {
      *merged.mutable_colour() = agreed.variable;
    }
  }
  return merged;
}

// Where a site's columns are among the merged graph's. A level that the site lacks is 0 there.
class ColumnMap {
 public:
  void add(const v1::Variable& site, const v1::Variable& agreed, Role role) {
    if (splits_by_level(site, role)) {
      for (const std::size_t level : level_positions(site, agreed))
        targets_.push_back(width_ + level);
    } else {
      targets_.push_back(width_);
    }
    width_ += width_of(agreed, role);
  }

  void apply(google::protobuf::RepeatedField<double>& values) const {
    if (values.empty()) return;
    google::protobuf::RepeatedField<double> spread;
    spread.Resize(width_, 0);
    for (int i = 0; i < values.size(); ++i) spread[targets_[i]] = values[i];
    values.Swap(&spread);
  }

 private:
  std::vector<int> targets_;
  int width_ = 0;
};

void align_cells(v1::GraphSummary& summary, const v1::MergedGraph& merged) {
  ColumnMap attributes;
  ColumnMap colour;
  for (int i = 0; i < summary.attributes_size(); ++i) {
    attributes.add(summary.attributes(i), merged.attributes(i), Role::kAttribute);
  }
  colour.add(summary.colour(), merged.colour(), Role::kColour);
  for (v1::Cell& cell : *summary.mutable_cells()) {
    attributes.apply(*cell.mutable_mean());
    attributes.apply(*cell.mutable_scatter());
    colour.apply(*cell.mutable_colour_mean());
    colour.apply(*cell.mutable_colour_scatter());
  }
}

}  // namespace

v1::MergedGraph chain_graphs(Summaries summaries, Exclusions& excluded,
                             std::vector<std::uint32_t>* node_of) {
  for (auto& from : summaries) drop_folded_levels(from);
  v1::MergedGraph merged = agree_on_variables(summaries, excluded);
  merged.set_recall(1);
  std::vector<const v1::Cell*> cells;
  std::vector<std::size_t> ends;
  for (auto& [site, summary, report] : summaries) {
    throw_if_cancelled();
    align_cells(summary, merged);
    for (const v1::Cell& cell : summary.cells()) cells.push_back(&cell);
    ends.push_back(cells.size());
    merged.add_site_names(site);
    merged.set_recall(std::min(merged.recall(), summary.recall()));
    if (summary.linked_sample()) merged.set_linked_sample(true);
  }

  // The chain needs only means and weights. Sums and edges then follow each cell to its last node.
  const graph::Partition nodes =
      graph::ward_chain(standardise(cells, merged.attributes()), steps_of(ends), kNodes);
  std::vector<CellSum> sums(nodes.count);
  for (std::uint32_t node = 0; node < nodes.count; ++node) merged.add_nodes();
  EdgeSum edges;
  for (std::uint32_t site = 0; site < summaries.size(); ++site) {
    throw_if_cancelled();
    const v1::GraphSummary& summary = summaries[site].summary;
    const std::uint32_t* own = &nodes.of[ends[site] - summary.cells_size()];
    for (int i = 0; i < summary.cells_size(); ++i) {
      const v1::Cell& cell = summary.cells(i);
      sums[own[i]].add(cell, cell.patients());
      (*merged.mutable_nodes(static_cast<int>(own[i]))->mutable_sites())[site] += cell.patients();
    }
    for (const v1::Edge& edge : summary.edges())
      edges.add(own[edge.source()], own[edge.target()], edge.multiplicity());
  }
  for (int node = 0; node < merged.nodes_size(); ++node) {
    *merged.mutable_nodes(node)->mutable_cell() = sums[node].cell();
    merged.mutable_nodes(node)->set_coloured(sums[node].coloured());
  }
  edges.write(*merged.mutable_edges());
  if (node_of != nullptr) *node_of = nodes.of;
  return merged;
}

void align_graphs(v1::MergedGraph& running, v1::GraphSummary& site) {
  v1::GraphSummary earlier;
  *earlier.mutable_attributes() = running.attributes();
  if (running.has_colour()) *earlier.mutable_colour() = running.colour();
  Summaries versions(1);
  versions[0].site = "site";
  *versions[0].summary.mutable_attributes() = site.attributes();
  if (site.has_colour()) *versions[0].summary.mutable_colour() = site.colour();
  // With two votes, the running graph's kinds and names stand.
  if (!running.nodes().empty()) versions.insert(versions.begin(), 2, {"running", earlier});
  Exclusions excluded;
  const v1::MergedGraph agreed = agree_on_variables(versions, excluded);
  if (!excluded.empty()) throw Error::shared(ErrorKind::kInput, excluded.begin()->second);

  align_cells(site, agreed);
  *site.mutable_attributes() = *running.mutable_attributes() = agreed.attributes();
  if (agreed.has_colour()) *site.mutable_colour() = *running.mutable_colour() = agreed.colour();
  if (running.nodes().empty()) return;
  for (const auto& node : running.nodes()) *earlier.add_cells() = node.cell();
  align_cells(earlier, agreed);
  for (int i = 0; i < running.nodes_size(); ++i)
    *running.mutable_nodes(i)->mutable_cell() = earlier.cells(i);
}

v1::MergedGraph add_step(v1::MergedGraph running, FromSite<v1::GraphSummary> step) {
  drop_folded_levels(step);
  v1::GraphSummary& own = step.summary;
  expect_sound(own.joins_size() == running.nodes_size(), "it does not continue the chain");
  running.set_recall(std::min(running.nodes().empty() ? 1 : running.recall(), own.recall()));
  align_graphs(running, own);
  std::uint32_t groups = own.cells_size();
  for (const std::uint32_t group : own.joins()) groups = std::max(groups, group + 1);

  std::vector<CellSum> sums(groups);
  std::vector<v1::MergedGraph::Node> nodes(groups);
  for (int i = 0; i < running.nodes_size(); ++i) {
    const v1::MergedGraph::Node& node = running.nodes(i);
    sums[own.joins(i)].add(node.cell(), node.coloured());
    for (const auto& [site, patients] : node.sites())
      (*nodes[own.joins(i)].mutable_sites())[site] += patients;
  }
  for (int i = 0; i < own.cells_size(); ++i) {
    sums[i].add(own.cells(i), own.cells(i).patients());
    (*nodes[i].mutable_sites())[running.site_names_size()] = own.cells(i).patients();
  }
  EdgeSum edges;
  for (const v1::Edge& edge : running.edges()) {
    edges.add(own.joins(static_cast<int>(edge.source())),
              own.joins(static_cast<int>(edge.target())), edge.multiplicity());
  }
  for (const v1::Edge& edge : own.edges())
    edges.add(edge.source(), edge.target(), edge.multiplicity());

  running.add_site_names(step.site);
  running.clear_nodes();
  running.clear_edges();
  edges.write(*running.mutable_edges());
  for (std::uint32_t group = 0; group < groups; ++group) {
    *nodes[group].mutable_cell() = sums[group].cell();
    nodes[group].set_coloured(sums[group].coloured());
    *running.add_nodes() = std::move(nodes[group]);
  }
  return running;
}

}  // namespace cohortmap
