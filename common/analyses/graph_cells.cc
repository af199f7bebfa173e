#include "common/analyses/graph_cells.h"

#include <algorithm>
#include <numbers>

namespace cohortmap {

bool splits_by_level(const v1::Variable& variable, Role role) {
  return variable.type() == v1::VARIABLE_TYPE_CATEGORICAL ||
         (variable.type() == v1::VARIABLE_TYPE_ORDINAL && role == Role::kColour);
}

int width_of(const v1::Variable& variable, Role role) {
  return splits_by_level(variable, role) ? variable.levels_size() : 1;
}

bool adds_a_dimension(const v1::Variable& attribute, int column) {
  return column != 1 || attribute.levels_size() != 2;
}

// A z-score makes much of a rare level, since its SD is small. Two levels differ in one column if
// there are two in all, and otherwise in two.
double unit_of(const v1::Variable& attribute, double sd, v1::Weighting weighting) {
  const bool category = splits_by_level(attribute, Role::kAttribute);
  if (weighting != v1::WEIGHTING_GOWER ||
      !(category || attribute.type() == v1::VARIABLE_TYPE_BINARY))
    return sd;
  return attribute.levels_size() > 2 ? std::numbers::sqrt2 / 2 : 0.5;
}

void CellSum::add(const v1::Cell& cell, std::uint32_t coloured) {
  patients += cell.patients();
  attributes.resize(cell.mean_size());
  for (int i = 0; i < cell.mean_size(); ++i) {
    attributes[i].add({static_cast<double>(cell.patients()), cell.mean(i), cell.scatter(i)});
  }
  if (!cell.colour_mean().empty()) colour.resize(cell.colour_mean_size());
  for (int i = 0; i < cell.colour_mean_size(); ++i) {
    colour[i].add({static_cast<double>(coloured), cell.colour_mean(i), cell.colour_scatter(i)});
  }
}

std::uint32_t CellSum::coloured() const {
  return colour.empty() ? 0 : static_cast<std::uint32_t>(colour[0].count);
}

v1::Cell CellSum::cell() const {
  v1::Cell cell;
  cell.set_patients(patients);
  for (const Moments& column : attributes) {
    cell.add_mean(column.mean);
    cell.add_scatter(column.scatter);
  }
  for (const Moments& column : colour) {
    cell.add_colour_mean(column.mean);
    cell.add_colour_scatter(column.scatter);
  }
  return cell;
}

std::vector<Dimension> dimensions_of(
    std::span<const v1::Cell* const> cells,
    const google::protobuf::RepeatedPtrField<v1::Variable>& attributes, v1::Weighting weighting) {
  CellSum all;
  for (const v1::Cell* cell : cells) all.add(*cell, 0);
  std::vector<Dimension> dimensions;
  int at = 0;
  for (int i = 0; i < attributes.size(); ++i) {
    for (int column = 0; column < width_of(attributes[i], Role::kAttribute); ++column, ++at) {
      const Moments& whole = all.attributes[at];
      if (adds_a_dimension(attributes[i], column) && whole.varies())
        dimensions.push_back({at, i, whole.mean, unit_of(attributes[i], whole.sd(), weighting)});
    }
  }
  return dimensions;
}

graph::Points standardise(std::span<const v1::Cell* const> cells,
                          std::span<const Dimension> dimensions) {
  // Far enough for any outlier, and a squared distance still fits a float.
  constexpr double kFurthest = 1e12;
  graph::Points points{std::max<std::size_t>(dimensions.size(), 1)};
  std::vector<float> row(points.dimensions);
  for (const v1::Cell* cell : cells) {
    for (std::size_t d = 0; d < dimensions.size(); ++d) {
      const Dimension& along = dimensions[d];
      row[d] = static_cast<float>(
          std::clamp((cell->mean(along.column) - along.mean) / along.sd, -kFurthest, kFurthest));
    }
    points.add(row.data(), cell->patients());
  }
  return points;
}

graph::Points standardise(std::span<const v1::Cell* const> cells,
                          const google::protobuf::RepeatedPtrField<v1::Variable>& attributes) {
  return standardise(cells, dimensions_of(cells, attributes));
}

void EdgeSum::add(std::uint32_t a, std::uint32_t b, std::uint64_t multiplicity) {
  if (a != b) sums_[std::uint64_t{std::min(a, b)} << 32U | std::max(a, b)] += multiplicity;
}

void EdgeSum::write(google::protobuf::RepeatedPtrField<v1::Edge>& edges) const {
  std::vector<std::pair<std::uint64_t, std::uint64_t>> sorted(sums_.begin(), sums_.end());
  std::sort(sorted.begin(), sorted.end());
  for (const auto& [pair, sum] : sorted) {
    v1::Edge& edge = *edges.Add();
    edge.set_source(pair >> 32U);
    edge.set_target(static_cast<std::uint32_t>(pair));
    edge.set_multiplicity(std::min<std::uint64_t>(sum, ~0U));
  }
}

}  // namespace cohortmap
