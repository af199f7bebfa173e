// Finds a column's mean and SD, with noise of about two patients' worth on each sum.
//
// What a patient is worth depends on the SD, which is not known yet. So the search begins at the
// values' order of magnitude, and measures again until the scale that it asked with fits.
#pragma once

#include "common/rounds/totals.h"
#include "common/statistics/moments.h"

namespace cohortmap {

class ScaleSearch final : public Inquiry {
 public:
  // Of numbers, dates or an ordinal's positions.
  ScaleSearch(Conditions where, const v1::Variable& variable, std::uint32_t floor);

  std::vector<v1::Tally> ask() override;
  void hear(std::span<const Total> totals) override;

  // The rows that have a value.
  [[nodiscard]] Count count() const { return count_; }

  // Empty if they are under the floor.
  [[nodiscard]] Moments moments() const { return moments_; }

 private:
  void hear_magnitude(const Total& total);
  void hear_moments(const Total& total);

  Conditions where_;
  v1::Feature feature_;
  std::uint32_t floor_;
  bool binary_;
  bool has_magnitude_;
  int passes_left_;
  double first_scale_ = 1;
  Count count_;
  Moments moments_;
};

// Of a cell in a total of TERMS_SQUARES, in the feature's own unit. `origin` is the tally's for it.
Moments moments_of(const Total& total, std::size_t cell, std::size_t position,
                   const v1::Feature& feature, double origin = 0);

// Of values that are all 0 or 1.
Moments moments_of_share(double count, double share);

}  // namespace cohortmap
