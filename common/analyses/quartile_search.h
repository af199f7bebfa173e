// Finds a column's quartiles in each cell, by counting the rows under ever closer thresholds.
#pragma once

#include <array>
#include <vector>

#include "common/rounds/totals.h"
#include "common/statistics/moments.h"

namespace cohortmap {

class QuartileSearch final : public Inquiry {
 public:
  // `tally` has the conditions, the axes and the column as its one feature, in its own units.
  // `cells` has the column's moments in each cell.
  QuartileSearch(v1::Tally tally, std::span<const Moments> cells, bool noisy);

  std::vector<v1::Tally> ask() override;
  void hear(std::span<const Total> totals) override;

  // Without noise they are interpolated between two neighbouring values, as R does by default.
  [[nodiscard]] std::array<double, 3> quartiles(std::size_t cell) const;

 private:
  // Fewer than `rank` values are at or under `low`, and no fewer at or under `high`.
  struct Bracket {
    double rank;
    double low;
    double high;

    [[nodiscard]] double threshold(int step) const;
    [[nodiscard]] double roundest() const;
  };

  struct Cell {
    double count;
    std::vector<Bracket> brackets;
  };

  [[nodiscard]] bool is_close(std::size_t cell) const;

  v1::Tally tally_;
  bool noisy_;
  int passes_ = 0;
  std::vector<Cell> cells_;
};

}  // namespace cohortmap
