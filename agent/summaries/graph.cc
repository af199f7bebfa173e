// A site's parts are halved along their principal axes into cells, and patients then move between
// cells where that makes them more compact. A cell in which only a few patients have the colour, or
// an imputed attribute, is joined to its neighbour before it is released.
#include "agent/summaries/graph.h"

#include <algorithm>
#include <cmath>

#include "agent/summaries/joint_graph.h"
#include "common/base/allowance.h"
#include "common/base/parallel.h"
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

// Shares of levels in a cell, with the share that is withheld, still add up to 1 after noise.
void mend_shares(std::span<Moments> levels, double withheld) {
  double total = 0;
  for (const Moments& level : levels) total += level.mean;
  total += withheld;
  if (std::abs(total - 1) < 1e-9) return;
  for (Moments& level : levels) {
    level.mean = total > 0 ? level.mean / total : 1.0 / static_cast<double>(levels.size());
    level.scatter = level.count * level.mean * (1 - level.mean);
  }
}

// Each column's figures for each cell, with the site's mean in place of missing values.
std::vector<std::vector<Moments>> measure_attributes(const GraphInput& input,
                                                     std::span<const Screen::Group> cells,
                                                     const Screen& screen) {
  std::vector<std::uint32_t> cell_of(input.frame->size());
  for (std::uint32_t cell = 0; cell < cells.size(); ++cell) {
    for (const std::uint32_t row : cells[cell].rows) cell_of[row] = cell;
  }
  std::vector<EncodedColumn> columns;
  for (const EncodedVariable& attribute : input.attributes)
    columns.insert(columns.end(), attribute.columns.begin(), attribute.columns.end());
  std::vector<std::vector<Moments>> measured(columns.size());
  const std::size_t grain = cell_of.size() < 1000 ? columns.size() : 1;
  parallel_for(columns.size(), grain, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      EncodedColumn column = columns[i];
      std::vector<double> filled;
      if (column.moments.count < static_cast<double>(cell_of.size())) {
        filled.resize(cell_of.size());
        std::ranges::replace_copy_if(
            column.values, filled.begin(), [](double value) { return std::isnan(value); },
            column.moments.mean);
        column.values = filled;
        column.spread.is_share = false;
      }
      measured[i] = screen.moments(cells, cell_of, column.values, column.spread);
    }
  });
  return measured;
}

void describe_cells(const GraphInput& input, std::span<const Screen::Group> cells,
                    const Screen& screen, v1::GraphSummary& summary) {
  for (const EncodedVariable& attribute : input.attributes)
    *summary.add_attributes() = attribute.variable;
  const auto measured = measure_attributes(input, cells, screen);
  for (std::size_t i = 0; i < cells.size(); ++i) {
    v1::Cell& cell = *summary.add_cells();
    cell.set_patients(cells[i].count);
    for (const EncodedVariable& attribute : input.attributes) {
      std::vector<Moments> own;
      for (const auto& column :
           std::span(measured).subspan(cell.mean_size(), attribute.columns.size()))
        own.push_back(column[i]);
      if (!attribute.indicators.empty()) mend_shares(own, 0);
      for (const Moments& column : own) {
        cell.add_mean(column.mean);
        cell.add_scatter(column.scatter);
      }
    }
  }
}

void colour_cells(const EncodedVariable& colour, std::span<const Screen::Group> cells,
                  const Screen& screen, v1::GraphSummary& summary) {
  *summary.mutable_colour() = colour.variable;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    throw_if_cancelled();
    if (known_rows(colour, cells[i].rows).empty()) continue;
    std::vector<Moments> own;
    own.reserve(colour.columns.size());
    for (const EncodedColumn& column : colour.columns)
      own.push_back(screen.moments(cells[i], column.values, column.spread));
    const double withheld = colour.withheld.empty()
                                ? 0
                                : screen.moments(cells[i], colour.withheld, {1, true, true}).mean;
    if (!colour.indicators.empty()) mend_shares(own, withheld);
    v1::Cell& cell = *summary.mutable_cells(static_cast<int>(i));
    for (const Moments& column : own) {
      cell.add_colour_mean(column.mean);
      cell.add_colour_scatter(column.scatter);
    }
  }
}

// Each linked row stands for `scale` rows.
void count_edges(const graph::SparseGraph& reduced, double scale,
                 std::span<const Screen::Group> cells, const Screen& screen,
                 v1::GraphSummary& summary) {
  EdgeSum edges;
  for (std::uint32_t cell = 0; cell < reduced.size(); ++cell) {
    for (const auto& arc : reduced.arcs(cell)) {
      if (arc.to <= cell) continue;
      const std::uint32_t links =
          screen.multiplicity(cells[cell], cells[arc.to], std::llround(arc.weight));
      edges.add(cell, arc.to, std::llround(scale * links));
    }
  }
  edges.write(*summary.mutable_edges());
}

// How many rows each linked one stands for. It follows from the count with its noise, so neither
// whether a site takes a sample nor its size tells the true one.
double rows_to_each_linked(const v1::GraphRequest& request, const Screen& screen) {
  const double patients = screen.report().patients();
  return request.neighbours() == v1::NEIGHBOUR_SEARCH_AUTO && patients > kMostLinked
             ? patients / kLinkedSample
             : 1;
}

// Drawn by their places in the table, so the same question gets the same ones.
std::vector<std::uint32_t> rows_to_link(const Frame& frame, double scale) {
  std::vector<std::uint32_t> rows;
  for (std::uint32_t row = 0; row < frame.size(); ++row) {
    if (static_cast<double>(mix(frame.rows[row]) >> 32U) * scale < 0x1p32) rows.push_back(row);
  }
  return rows;
}

// A row that was not linked gets a point of the cell whose mean is nearest to it.
std::vector<std::uint32_t> points_of_rows(const GraphInput& input, Rows linked,
                                          const graph::PatientGraph& patients,
                                          const graph::Partition& cells) {
  if (linked.size() == input.frame->size()) return patients.point_of;
  std::vector<std::uint32_t> point_in(cells.count);
  for (std::uint32_t point = 0; point < cells.of.size(); ++point) point_in[cells.of[point]] = point;
  std::vector<std::uint32_t> point_of =
      nearest_centres(input.attributes, input.frame->size(), centroids(patients.points, cells));
  for (std::uint32_t& found : point_of) found = point_in.at(found);
  for (std::size_t i = 0; i < linked.size(); ++i) point_of[linked[i]] = patients.point_of[i];
  return point_of;
}

}  // namespace

GraphInput select_patients(const v1::GraphRequest& request, Screen& screen) {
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
    throw_if_cancelled();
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
  if (input.colour) colour_cells(*input.colour, cells, screen, summary);
  return cells;
}

Reduction reduce_to_cells(const GraphInput& input, const v1::GraphRequest& request, Screen& screen,
                          const Work& work) {
  work.reached(Stage::kLinking);
  const double scale = rows_to_each_linked(request, screen);
  const std::vector<std::uint32_t> linked = rows_to_link(*input.frame, scale);
  const graph::PatientGraph patients =
      graph::build_patient_graph(z_scores(input.attributes, linked), settings_of(request));
  const graph::SparseGraph edges = patients.multiplicities();

  work.reached(Stage::kPartitioning);
  // A sample's cell needs only its share of the floor, since the other rows fill it up.
  const auto floor = static_cast<std::uint32_t>(std::ceil(screen.floor() / scale));
  // Each part has room for several cells, so that little is lost where its last cell ends.
  const std::size_t parts = std::clamp<std::size_t>(linked.size() / (8 * floor), 1, kMostParts);
  // Patients move between cells afterwards, so a small site need not solve its whole graph.
  constexpr std::size_t kNodesInPart = 32;
  graph::Partition point_cells = graph::cut_cells(
      patients.points, graph::spectral_partition(edges, parts, 0, kNodesInPart * parts), floor,
      kMostCells);
  std::vector<std::uint32_t> point_of = points_of_rows(input, linked, patients, point_cells);
  point_cells = pool_thin_cells(input, patients.points, point_of, point_cells, screen);

  work.reached(Stage::kSummarising);
  Reduction reduction{.cells = {std::move(point_of), point_cells.count}};
  for (std::uint32_t& label : reduction.cells.of) label = point_cells.of[label];
  const auto members = reduction.cells.members();
  const auto cells = release_cells(input, members, screen, reduction.summary);
  reduction.summary.set_recall(patients.recall);
  reduction.summary.set_linked_sample(scale > 1);
  count_edges(edges.contract(point_cells), scale, cells, screen, reduction.summary);
  return reduction;
}

v1::GraphSummary summarise_graph(const v1::GraphRequest& request, Screen& screen,
                                 const Work& work) {
  const GraphInput input = select_patients(request, screen);
  if (request.merge() == v1::MERGE_METHOD_PATIENTS)
    return continue_chain(request, input, screen, work).summary;
  return reduce_to_cells(input, request, screen, work).summary;
}

}  // namespace cohortmap::agent
