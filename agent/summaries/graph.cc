#include "agent/summaries/graph.h"

#include <algorithm>
#include <cmath>

#include "agent/summaries/joint_graph.h"
#include "common/base/parallel.h"
#include "common/base/stop.h"
#include "common/base/text.h"
#include "common/graph/cells.h"
#include "common/graph/spectral.h"

namespace cohortmap::agent {
namespace {

std::vector<std::uint32_t> known_rows(const EncodedVariable& variable, Rows rows) {
  std::vector<std::uint32_t> known;
  std::copy_if(rows.begin(), rows.end(), std::back_inserter(known),
               [&](std::uint32_t row) { return !std::isnan(variable.columns[0].values[row]); });
  return known;
}

// The variable's columns for one cell. Shares of levels, with the share that is withheld, still
// add up to 1 after noise.
std::vector<Moments> measure(const EncodedVariable& variable,
                             std::span<const EncodedColumn> columns, const Screen::Group& cell,
                             const Screen& screen) {
  std::vector<Moments> measured;
  double total = 0;
  for (const EncodedColumn& column : columns) {
    measured.push_back(screen.moments(cell, column.values, column.spread));
    total += measured.back().mean;
  }
  if (!variable.withheld.empty())
    total += screen.moments(cell, variable.withheld, {1, true, true}).mean;
  if (variable.indicators.empty() || std::abs(total - 1) < 1e-9) return measured;
  for (Moments& level : measured) {
    level.mean = total > 0 ? level.mean / total : 1.0 / static_cast<double>(measured.size());
    level.scatter = level.count * level.mean * (1 - level.mean);
  }
  return measured;
}

// An attribute's columns with the site's mean in place of missing values.
struct Imputed {
  explicit Imputed(const EncodedVariable& attribute) : columns(attribute.columns) {
    if (attribute.complete()) return;
    for (EncodedColumn& column : columns) {
      std::vector<double>& filled = values.emplace_back(column.values.begin(), column.values.end());
      std::replace_if(
          filled.begin(), filled.end(), [](double value) { return std::isnan(value); },
          column.moments.mean);
      column.values = filled;
      column.spread.is_share = false;
    }
  }

  std::vector<EncodedColumn> columns;
  std::vector<std::vector<double>> values;
};

void describe_cells(const GraphInput& input, std::span<const Screen::Group> cells,
                    const Screen& screen, v1::GraphSummary& summary) {
  for (const Screen::Group& cell : cells) summary.add_cells()->set_patients(cell.count);
  for (const EncodedVariable& attribute : input.attributes) {
    *summary.add_attributes() = attribute.variable;
    const Imputed imputed(attribute);
    parallel_for(cells.size(), 16, [&](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i) {
        v1::Cell& cell = *summary.mutable_cells(static_cast<int>(i));
        for (const Moments& column : measure(attribute, imputed.columns, cells[i], screen)) {
          cell.add_mean(column.mean);
          cell.add_scatter(column.scatter);
        }
      }
    });
  }
  if (!input.colour) return;
  *summary.mutable_colour() = input.colour->variable;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    if (known_rows(*input.colour, cells[i].rows).empty()) continue;
    v1::Cell& cell = *summary.mutable_cells(static_cast<int>(i));
    for (const Moments& column : measure(*input.colour, input.colour->columns, cells[i], screen)) {
      cell.add_colour_mean(column.mean);
      cell.add_colour_scatter(column.scatter);
    }
  }
}

void count_edges(const graph::SparseGraph& reduced, std::span<const Screen::Group> cells,
                 const Screen& screen, v1::GraphSummary& summary) {
  EdgeSum edges;
  for (std::uint32_t cell = 0; cell < reduced.size(); ++cell) {
    for (const auto& arc : reduced.arcs(cell)) {
      if (arc.to > cell)
        edges.add(cell, arc.to,
                  screen.multiplicity(cells[cell], cells[arc.to], std::llround(arc.weight)));
    }
  }
  edges.write(*summary.mutable_edges());
}

}  // namespace

GraphInput select_patients(const v1::GraphRequest& request, Screen& screen, const Work& work) {
  std::vector<std::string> names(request.attributes().begin(), request.attributes().end());
  const std::size_t attributes = names.size();
  if (!request.colour().empty()) names.push_back(request.colour());
  const std::size_t encoded = names.size();
  names.insert(names.end(), request.list().begin(), request.list().end());
  const Frame& frame = screen.select(
      names, request.missing() == v1::MISSING_VALUES_DROP ? attributes : 0, attributes);

  GraphInput input{&frame};
  std::size_t width = 0;
  for (std::size_t i = 0; i < encoded; ++i) {
    const auto& values = frame.columns[i].values;
    const bool empty =
        std::all_of(values.begin(), values.end(), [](double value) { return std::isnan(value); });
    const std::string scarce =
        "Too few patients have a value for " + quote(frame.columns[i].info.name);
    if (i == attributes) {
      if (!empty) input.colour.emplace(encode(screen, frame, i, Role::kColour));
      if (input.colour && input.colour->columns.empty()) input.colour.reset();
      if (empty) screen.note(scarce + ", so they have no colour.");
      break;
    }
    if (empty) throw Error::shared(ErrorKind::kInput, scarce + " to fill in the others.");
    width +=
        input.attributes.emplace_back(encode(screen, frame, i, Role::kAttribute)).columns.size();
    if (width > kWidestEncoding) {
      throw Error::shared(ErrorKind::kInput,
                          "The attributes take more than " + std::to_string(kWidestEncoding) +
                              " columns, counting each level of a category. Choose fewer.");
    }
    // An estimate: the frame, five copies of the points, and each link in four forms.
    work.claim_memory(frame.size() * (100 + 28 * width + 36 * std::size_t{request.k()}));
  }
  return input;
}

graph::GraphSettings settings_of(const v1::GraphRequest& request) {
  graph::GraphSettings settings{.tree = request.graph() == v1::GRAPH_KIND_MST,
                                .k = request.k(),
                                .exact = request.neighbours() == v1::NEIGHBOUR_SEARCH_EXACT};
  if (request.distance() == v1::DISTANCE_EUCLIDEAN) settings.metric = graph::Metric::kEuclidean;
  if (request.distance() == v1::DISTANCE_COSINE) settings.metric = graph::Metric::kCosine;
  return settings;
}

graph::Partition pool_thin_cells(const GraphInput& input, const graph::Points& points,
                                 const std::vector<std::uint32_t>& point_of,
                                 const graph::Partition& cells, const Screen& screen) {
  std::vector<const EncodedVariable*> patchy;
  for (const EncodedVariable& attribute : input.attributes) {
    if (!attribute.complete()) patchy.push_back(&attribute);
  }
  if (input.colour && !input.colour->complete()) patchy.push_back(&*input.colour);
  if (patchy.empty() && !input.frame->patients_recur) {
    std::vector<std::uint32_t> sizes(cells.count);
    for (const std::uint32_t point : point_of) ++sizes[cells.of[point]];
    if (*std::min_element(sizes.begin(), sizes.end()) >= screen.floor()) return cells;
  }
  const auto rows_of =
      graph::Partition{point_of, static_cast<std::uint32_t>(points.size())}.members();
  return graph::pool_parts(points, cells, [&](std::span<const std::uint32_t> members) {
    std::vector<std::uint32_t> rows;
    for (const std::uint32_t point : members)
      rows.insert(rows.end(), rows_of[point].begin(), rows_of[point].end());
    return screen.enough(rows) &&
           std::all_of(patchy.begin(), patchy.end(), [&](const EncodedVariable* variable) {
             const std::vector<std::uint32_t> known = known_rows(*variable, rows);
             return known.empty() || screen.enough(known);
           });
  });
}

std::vector<Screen::Group> release_cells(const GraphInput& input,
                                         std::span<const std::vector<std::uint32_t>> members,
                                         Screen& screen, v1::GraphSummary& summary) {
  std::vector<Screen::Group> cells;
  std::uint32_t total = 0;
  for (const auto& cell : members) total += cells.emplace_back(screen.group(cell)).count;
  screen.set_total(total);
  describe_cells(input, cells, screen, summary);
  return cells;
}

Reduction reduce_to_cells(const GraphInput& input, const graph::GraphSettings& settings,
                          Screen& screen, const Work& work) {
  const std::size_t rows = input.frame->size();
  work.reached(Stage::kLinking);
  const graph::PatientGraph patients =
      graph::build_patient_graph(z_scores(input.attributes, rows), settings, work.stop);
  const graph::SparseGraph edges = patients.multiplicities();

  work.reached(Stage::kPartitioning);
  // Each part has room for several cells, so that little is lost where its last cell ends.
  const std::size_t parts = std::clamp<std::size_t>(rows / (8 * screen.floor()), 1, kMostParts);
  const graph::Partition point_cells = pool_thin_cells(
      input, patients.points, patients.point_of,
      graph::cut_cells(patients.points, graph::spectral_partition(edges, parts, 0, work.stop),
                       screen.floor(), kMostCells),
      screen);
  throw_if_stopped(work.stop);

  work.reached(Stage::kSummarising);
  Reduction reduction{.cells = {patients.point_of, point_cells.count}};
  for (std::uint32_t& label : reduction.cells.of) label = point_cells.of[label];
  const auto members = reduction.cells.members();
  const auto cells = release_cells(input, members, screen, reduction.summary);
  reduction.summary.set_recall(patients.recall);
  count_edges(edges.contract(point_cells), cells, screen, reduction.summary);
  return reduction;
}

v1::GraphSummary summarise_graph(const v1::GraphRequest& request, Screen& screen,
                                 const Work& work) {
  const GraphInput input = select_patients(request, screen, work);
  if (request.merge() == v1::MERGE_METHOD_PATIENTS)
    return continue_chain(request, input, screen, work).summary;
  return reduce_to_cells(input, settings_of(request), screen, work).summary;
}

}  // namespace cohortmap::agent
