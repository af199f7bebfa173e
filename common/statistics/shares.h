// Tests of whether two shares differ.
#pragma once

#include <span>
#include <vector>

namespace cohortmap {

// Whole numbers, with `all` above 0.
struct Share {
  double part;
  double all;
};

struct ShareContrast {
  double cohens_h;
  // The first share's odds over the second's, with Woolf's 95% interval. If a cell of the table is
  // empty, a half is added to each.
  double odds_ratio;
  double odds_low;
  double odds_high;
  double p;  // Two-sided, by Fisher's exact test.
};

// With `noise`, the SD on each count, the interval includes it and the test is Wald's.
ShareContrast contrast(Share first, Share second, double noise = 0);

// Benjamini and Hochberg's adjustment for the false discovery rate, in the order given.
std::vector<double> adjust_for_discoveries(std::span<const double> p);

}  // namespace cohortmap
