// How an analysis spends its question's epsilon. Each tally says how long a patient's part in it
// can be, and what share of the cost it takes. A bound that is too tight only shortens a patient's
// part, and never weakens the guarantee, since each site enforces it.
//
// Unless the question is under `private`, these leave a tally as it is.
#pragma once

#include <initializer_list>

#include "common/rounds/totals.h"

namespace cohortmap {

// Some neighbouring figures of each cell. With no share they are not asked for.
struct Spending {
  std::size_t figures = 1;
  double length = 1;
  double share = 0;
};

// The blocks begin with the count. A patient's rows weigh 1 together, so where each row counts in
// one cell, the count's length is 1.
v1::Tally bounded(const Agreement& agreement, v1::Tally tally,
                  std::initializer_list<Spending> blocks);

// With the counts as precise as a result's must be, and then the terms.
v1::Tally counted(const Agreement& agreement, v1::Tally tally,
                  std::initializer_list<Spending> terms = {});

// Counts the patients by the length of their part in `figures` of the tally's, from `first` on.
v1::Tally lengths_of(const Agreement& agreement, v1::Tally tally, std::size_t first,
                     std::size_t figures, double share);

// The share for lengths that are clear enough to go by, and no more than `most`.
double share_for_lengths(const Agreement& agreement, double most);

// From such a total: a length that this part of the patients do not pass, or with 1, that hardly
// any does. `otherwise` if the noise hides them.
double length_covering(const Total& lengths, double part, double otherwise);

// The most that a feature with both limits can be in size.
double reach_of(const v1::Feature& feature);

}  // namespace cohortmap
