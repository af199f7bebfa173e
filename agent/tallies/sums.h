// The summariser of every round: from a tally to a site's plain sums. It knows nothing of floors,
// noise or masks.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "agent/tallies/pinned_frame.h"
#include "common/rounds/tallies.h"

namespace cohortmap::agent {

// Is given a row, a cell that it counts in, and what it adds to the cell's terms. Each patient's
// rows come one after another, and what is given for a row depends on no other patient.
using EachEntry = std::function<void(std::uint32_t, std::uint32_t, std::span<const double>)>;

// Returns, for each term, how much one patient adds to it: 1, or more where the tally's scales are
// too fine for the site's values. The tally has passed shape_of().
std::vector<double> list_entries(const v1::Tally& tally, const Shape& shape, PinnedFrame& pinned,
                                 const EachEntry& each);

// The two steps to that worth. `mean_square` is of the feature, less its origins, in those rows.
double worth_of_feature(const Measure& measure, double mean_square);
std::vector<double> worth_of_terms(v1::Terms kind, std::vector<double> worth, std::size_t terms);

struct Sums {
  Shape shape;
  std::vector<double> figures;
  std::vector<double> worth;  // As list_entries() gives it.
};

// Throws kInput for a tally that is malformed or too large.
Sums add_up(const v1::Tally& tally, PinnedFrame& pinned, bool patients_recur);

}  // namespace cohortmap::agent
