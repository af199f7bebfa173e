#include "agent/summaries/joint_graph.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "common/analyses/graph_chain.h"
#include "common/graph/spectral.h"
#include "common/graph/ward.h"

namespace cohortmap::agent {
namespace {

v1::Cell cell_of_one(const GraphInput& input, std::size_t row) {
  v1::Cell cell;
  cell.set_patients(1);
  for (const EncodedVariable& attribute : input.attributes) {
    for (const EncodedColumn& column : attribute.columns) {
      cell.add_mean(std::isnan(column.values[row]) ? column.moments.mean : column.values[row]);
      cell.add_scatter(0);
    }
  }
  if (!input.colour || std::isnan(input.colour->columns[0].values[row])) return cell;
  for (const EncodedColumn& column : input.colour->columns) {
    cell.add_colour_mean(column.values[row]);
    cell.add_colour_scatter(0);
  }
  return cell;
}

// At most `parts` parts, which keep identical nodes together. Every edge counts once: by their
// multiplicities, the old groups would hold to each other and not to the patients around them.
graph::Partition partition(const graph::Points& points, std::vector<graph::Link> links,
                           const v1::MergedGraph& running, std::size_t parts) {
  for (const v1::Edge& edge : running.edges()) links.push_back({edge.source(), edge.target(), 1});
  graph::Partition cut = graph::identical_points(points);
  const auto then = [&](const graph::Partition& coarser) {
    for (std::uint32_t& label : cut.of) label = coarser.of[label];
    cut.count = coarser.count;
  };
  then(graph::spectral_partition(graph::SparseGraph(points.size(), links).contract(cut), parts, 0));
  // A graph of many components has more parts than were asked for.
  if (cut.count > parts) {
    std::vector<std::size_t> ends;
    for (std::size_t end = 1000; end < cut.count; end += 1000) ends.push_back(end);
    ends.push_back(cut.count);
    then(graph::ward_chain(centroids(points, cut), ends, parts));
  }
  return cut;
}

// The new group of each node. A cell goes to the part that most of its patients came from, and the
// parts that are left with old groups alone are numbered after the cells.
std::vector<std::uint32_t> number_groups(const graph::Partition& parts, std::uint32_t old_groups,
                                         const graph::Partition& cells) {
  std::map<std::uint32_t, std::uint32_t> group_of_part;
  for (const std::vector<std::uint32_t>& rows : cells.members()) {
    std::vector<std::uint32_t> votes(parts.count);
    for (const std::uint32_t row : rows) ++votes[parts.of[old_groups + row]];
    group_of_part[std::max_element(votes.begin(), votes.end()) - votes.begin()] = cells.of[rows[0]];
  }
  std::vector<std::uint32_t> groups;
  groups.reserve(parts.of.size());
  for (std::uint32_t node = 0; node < old_groups; ++node)
    groups.push_back(group_of_part.emplace(parts.of[node], group_of_part.size()).first->second);
  groups.insert(groups.end(), cells.of.begin(), cells.of.end());
  return groups;
}

}  // namespace

JointNodes::JointNodes(v1::MergedGraph running, const GraphInput& input)
    : running_(std::move(running)) {
  for (const EncodedVariable& attribute : input.attributes)
    *patients_.add_attributes() = attribute.variable;
  if (input.colour) *patients_.mutable_colour() = input.colour->variable;
  for (std::size_t row = 0; row < input.frame->size(); ++row)
    *patients_.add_cells() = cell_of_one(input, row);
  align_graphs(running_, patients_);
  for (const auto& node : running_.nodes()) cells_.push_back(&node.cell());
  for (const v1::Cell& cell : patients_.cells()) cells_.push_back(&cell);
}

graph::PatientLinks JointNodes::link(std::span<const Dimension> dimensions,
                                     const graph::GraphSettings& settings) const {
  graph::PatientLinks linked = graph::link_patients(standardise(cells_, dimensions), settings);
  std::erase_if(linked.links, [&](const graph::Link& link) { return link.b < groups(); });
  return linked;
}

Reduction continue_chain(const v1::GraphRequest& request, const GraphInput& input, Screen& screen,
                         const Work& work) {
  work.reached(Stage::kLinking);
  const JointNodes nodes(request.running(), input);
  const auto dimensions = dimensions_of(nodes.cells(), nodes.running().attributes());
  const graph::PatientLinks linked = nodes.link(dimensions, settings_of(request));

  work.reached(Stage::kPartitioning);
  const graph::Partition parts = partition(standardise(nodes.cells(), dimensions), linked.links,
                                           nodes.running(), request.groups());
  std::vector<std::uint32_t> rows(input.frame->size());
  std::iota(rows.begin(), rows.end(), 0);
  Reduction reduction{
      .cells = pool_thin_cells(
          input, standardise(nodes.cells().subspan(nodes.groups()), dimensions), rows,
          graph::Partition::from_labels({parts.of.begin() + nodes.groups(), parts.of.end()}),
          screen)};

  work.reached(Stage::kSummarising);
  v1::GraphSummary& summary = reduction.summary;
  const auto members = reduction.cells.members();
  const auto cells = release_cells(input, members, screen, summary);
  const auto group_of = number_groups(parts, nodes.groups(), reduction.cells);
  summary.mutable_joins()->Add(group_of.begin(), group_of.begin() + nodes.groups());
  summary.set_recall(linked.recall);
  // Every link has a patient at one end, so the lower of its two groups has a cell.
  std::map<std::pair<std::uint32_t, std::uint32_t>, std::uint32_t> counts;
  for (const graph::Link& link : linked.links)
    ++counts[std::minmax(group_of[link.a], group_of[link.b])];
  EdgeSum edges;
  for (const auto& [pair, count] : counts) {
    const auto [a, b] = pair;
    const Screen::Group other = b < cells.size() ? cells[b] : Screen::Group{.members = b};
    edges.add(a, b, screen.multiplicity(cells[a], other, count));
  }
  edges.write(*summary.mutable_edges());
  return reduction;
}

}  // namespace cohortmap::agent
