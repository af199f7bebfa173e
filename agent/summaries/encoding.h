// Variables as columns of numbers: as they are, as ordinal ranks, or one 0/1 column to a level.
#pragma once

#include <span>
#include <vector>

#include "agent/summaries/summariser.h"
#include "common/analyses/graph_cells.h"
#include "common/graph/points.h"

namespace cohortmap::agent {

struct EncodedColumn {
  std::span<const double> values;  // One for each row of the frame; NaN where it is missing.
  Moments moments;
  Spread spread;
  bool is_dimension = false;  // It counts in distances.
};

struct EncodedVariable {
  v1::Variable variable;
  std::vector<EncodedColumn> columns;
  std::vector<std::vector<double>> indicators;  // What the columns of levels point into.
  std::vector<double> withheld;  // Like those, for the patients under no level; empty if none are.

  [[nodiscard]] bool complete() const {
    return columns[0].moments.count == columns[0].values.size();
  }
};

// Of a column of the screen's frame that has at least one value. Throws for identifiers and text.
// An attribute must be one of those that Screen::select() has `named`. A colour whose levels are
// all withheld has no columns.
EncodedVariable encode(Screen& screen, const Frame& frame, std::size_t column, Role role);

// One point for each of the rows, in z-scores of the frame's own means and sample SDs. A missing
// value is at the mean, and a constant column is left out.
graph::Points z_scores(std::span<const EncodedVariable> attributes, Rows rows);

// For each of the frame's rows, the nearest of some points in those z-scores.
std::vector<std::uint32_t> nearest_centres(std::span<const EncodedVariable> attributes,
                                           std::size_t rows, const graph::Points& centres);

}  // namespace cohortmap::agent
