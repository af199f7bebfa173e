// One tally's sums, from rows that come a few at a time, or that each stand for many.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "agent/tallies/distant_rows.h"
#include "agent/tallies/own_terms.h"

namespace cohortmap::agent {

class RunningSums {
 public:
  // Throws kInput for a tally that is malformed, or whose terms are not sums over single rows.
  RunningSums(const v1::Tally& tally, const DistantRows::Terms& terms);

  [[nodiscard]] const v1::Tally& tally() const { return tally_; }
  [[nodiscard]] const Shape& shape() const { return sums_.shape; }

  // `tally` is this one, less any conditions that the rows are known to meet. With `weights`, each
  // row stands for so many patients. Without, no patient has rows in two frames.
  void add(const v1::Tally& tally, PinnedFrame& pinned, std::span<const double> weights = {});

  // Rows of as many patients. `squares` has the sum of each feature's square, less its origin.
  void add(std::size_t cell, double rows, std::span<const double> terms,
           std::span<const double> squares);

  // Where the rows that were added turn out to be of fewer patients.
  void set_patients(std::size_t cell, double patients);

  // `columns` need have no rows.
  Sums finish(const PinnedFrame& columns) &&;

 private:
  void add_sizes(std::span<const double> values, double weight);

  const v1::Tally& tally_;
  const DistantRows::Terms& terms_;
  Sums sums_;
  std::optional<OwnSummariser> own_;
  // For each feature: its squares, and the rows that have it.
  std::vector<double> squares_;
  std::vector<double> known_;
};

}  // namespace cohortmap::agent
