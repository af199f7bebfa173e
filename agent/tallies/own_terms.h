// The terms that analyses define for themselves, chosen by the type of their parameters.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "agent/tallies/pinned_frame.h"
#include "common/rounds/tallies.h"

namespace cohortmap::agent {

struct CellRows {
  std::vector<double> features;  // Row by row, less the cell's origins.
  std::vector<PatientKey> patients;
};

struct OwnSummariser {
  // Is given a cell's position, its rows, and its terms to fill in, which are 0.
  std::function<void(std::size_t, const CellRows&, std::span<double>)> write;
  // From what one patient adds to each feature, what they add to each term.
  std::function<std::vector<double>(std::span<const double>)> worth;
};

// Throws a shareable kInput if the parameters are unknown, or do not fit the tally's shape.
OwnSummariser own_summariser(const v1::Tally& tally, const Shape& shape, const WholeTable& table);

// Is given a cell's position, one row's features, and the row's terms to fill in.
using RowSummariser = std::function<void(std::size_t, std::span<const double>, std::span<double>)>;

// For the own terms that each row has by itself, which alone can be bounded. Throws likewise.
RowSummariser row_summariser(const v1::Tally& tally, const Shape& shape);

}  // namespace cohortmap::agent
