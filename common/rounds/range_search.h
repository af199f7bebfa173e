// Finds where a column's numbers lie under `private`, from noisy histograms alone: one on a fixed
// grid of powers of two unless the dictionary gives a range, an even one within that, and a closer
// one if the numbers fill little of it. A row counts in one cell of each.
#pragma once

#include "common/rounds/totals.h"
#include "common/statistics/histogram.h"

namespace cohortmap {

struct Range {
  Histogram histogram;  // Without counts if the noise hides the numbers.
  // Limits that hardly any number passes, and the least that is above 0.
  double low = 0;
  double high = 0;
  double smallest = 0;
  bool binary = false;
  bool discrete = false;  // A few whole numbers.
};

class RangeSearch final : public Inquiry {
 public:
  // Of numbers, dates or an ordinal's positions. It takes up to three rounds, each at a third of
  // the share.
  RangeSearch(const Agreement& agreement, Conditions where, v1::Variable variable, double share);

  std::vector<v1::Tally> ask() override;
  void hear(std::span<const Total> totals) override;

  [[nodiscard]] const Range& range() const { return range_; }

 private:
  enum class Step : std::uint8_t { kPowers, kZeroAndOne, kEven, kDone };

  void hear_powers(const Total& total);
  void hear_zero_and_one(const Total& total);
  void hear_even(const Total& total);
  void look_within(double low, double high);
  void look_at_zero_and_one();

  const Agreement& agreement_;
  Conditions where_;
  v1::Variable variable_;
  double share_;
  Step step_ = Step::kPowers;
  int rounds_left_ = 3;
  std::vector<double> cuts_;
  // No number is believed to lie beyond these.
  double least_ = -HUGE_VAL;
  double most_ = HUGE_VAL;
  Range range_;
};

}  // namespace cohortmap
