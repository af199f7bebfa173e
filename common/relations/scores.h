// Pearson's r, and CR2, MI3 and MI3+ from Reshef's VisuaLyzer thesis, for one pair of variables.
// docs/explorer.md has the definitions.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "common/statistics/random.h"

namespace cohortmap::relations {

// A pair with fewer rows gets no score.
inline constexpr std::size_t kFewestRows = 8;

// Which of the binned measures to compute. The others stay 0.
struct Wanted {
  bool cr2 = true;
  bool mi3 = true;
  bool mi3_plus = true;
};

struct Scores {
  double pearson = 0;
  double cr2_xy = 0;  // y explained by binned x.
  double cr2_yx = 0;
  double mi3 = 0;
  double mi3_plus = 0;
};

// The thesis's characteristic curves: a measure with 1 bin a side, with 2, and so on. CR2 and MI3
// are their largest rises.
struct Curves {
  std::vector<double> ratio_xy;
  std::vector<double> ratio_yx;
  std::vector<double> information;
};

// A variable, sorted once for all its pairs. NaN is a missing value.
struct SortedColumn {
  explicit SortedColumn(std::span<const double> all = {});

  std::vector<std::uint32_t> rows;  // Those with a value, by ascending value.
  std::vector<double> values;       // In that order.
};

// Holds one pair at a time, and keeps its memory from pair to pair. One for each thread.
class Scorer {
 public:
  explicit Scorer(std::size_t table_rows);

  // Takes the given rows, each of which has both values. False if they are too few, or if either
  // variable is constant among them.
  bool load(const SortedColumn& x, const SortedColumn& y, std::span<const std::uint32_t> rows);

  // Pairs the loaded values at random, which keeps each variable's distribution and ties.
  void shuffle(Random& random);

  // After a load() that returned true.
  Scores score(Wanted wanted);
  Curves curves();

 private:
  // One variable of the pair. A position is a place in its ascending order.
  struct Axis {
    std::vector<double> centred;
    double scatter = 0;
    std::size_t distinct = 0;
    std::vector<std::uint32_t> partner;  // The same row's position on the other axis.
    // By twice a position: the nearest position that is not inside a run of ties.
    std::vector<std::uint32_t> nearest_cut;
    // A strip lies between two neighbouring cuts of all the grids together.
    std::vector<std::uint32_t> strip_of;
    std::size_t strips = 0;
    // By number of bins: the strips at which bins begin and end, and the sum of n log n over bins.
    std::vector<std::vector<std::uint32_t>> edges;
    std::vector<double> margin;

    void prepare();
    template <typename Visit>
    void each_cut(std::size_t bins, Visit visit) const;
    void cut_strips(std::size_t most_bins, std::span<const double> n_log_n);
  };

  template <typename Visit>
  void each_ratio(const Axis& binned, const Axis& explained, Visit visit);
  double correlation_ratio_rise(const Axis& binned, const Axis& explained);
  void count_below(std::size_t most_bins);
  [[nodiscard]] double information(std::size_t x_bins, std::size_t y_bins) const;

  Axis x_;
  Axis y_;
  std::vector<std::uint32_t> place_;  // By row of the table.
  std::vector<double> n_log_n_;
  std::vector<double> reciprocal_;
  std::vector<double> running_;
  std::vector<std::uint32_t> below_;  // Rows below each pair of strips.
};

}  // namespace cohortmap::relations
