// Cells and groups under `private`. No site releases a cell, so they grow from one: each round
// splits the heaviest, and moves every centre to the mean of the patients nearest to it.
//
// A patient counts in one cell, and adds their offset from its centre. The site shortens that to a
// radius, which comes from a noisy count of the offsets' lengths in an earlier round.
#pragma once

#include "common/analyses/shared_cells.h"
#include "common/rounds/analysis.h"

namespace cohortmap {

// Of a grouping on so many attributes.
Outlook outlook_of_groups(std::size_t attributes, std::size_t groups);

// Kept back for a graph's colour, whether or not it has one, so that the groups are the same.
inline constexpr double kColourSurveyShare = 0.03;
inline constexpr double kColourTermsShare = 0.03;

// They do not depend on the number of groups, so another number finds their rounds stored.
SharedCells grow_cells(const Space& space, Totals& totals);

// As settle(), with up to two moves.
SharedCells settle_privately(const Space& space, const std::vector<Centre>& centres, Totals& totals,
                             int moves);

// Where a patient is measured, and how a cell's centre can be nudged there.
struct Ground {
  v1::Tally tally;  // With the conditions, and the features that offsets are taken in.
  std::function<v1::Axis(const std::vector<std::vector<double>>&)> axis_of;
};

struct Seedling {
  std::vector<double> centre;  // In the units of the ground's features.
  double count = 0;
};

// The growth itself, from a cell at the origin, with about `share` of the question's cost.
std::vector<Seedling> grow(const Ground& ground, double patients, double share, Totals& totals);

}  // namespace cohortmap
