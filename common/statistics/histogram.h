// Counts between cuts, read as a distribution.
#pragma once

#include <vector>

#include "common/statistics/moments.h"

namespace cohortmap {

// The cell that holds just this value ends at after(value).
double after(double value);

// There is one cell more than there are cuts. Values lie evenly within a cell, and those of the
// two outer cells at their one cut. No count is negative.
struct Histogram {
  std::vector<double> cuts;
  std::vector<double> counts;

  [[nodiscard]] double start_of(std::size_t cell) const { return cuts[cell == 0 ? 0 : cell - 1]; }
  [[nodiscard]] double end_of(std::size_t cell) const;
  [[nodiscard]] bool is_one_value(std::size_t cell) const;

  [[nodiscard]] Moments moments() const;
  [[nodiscard]] double quantile(double share) const;

  // Rising cuts that part it into about so many equal parts. A value that fills several has a cell
  // of its own.
  [[nodiscard]] std::vector<double> even_cuts(int parts) const;
};

}  // namespace cohortmap
