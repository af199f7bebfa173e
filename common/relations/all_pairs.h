// Scores for every pair of a table's variables, and what chance alone would give them.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "common/relations/scores.h"

namespace cohortmap::relations {

// The score that one shuffled pair in a hundred exceeds, to two digits.
struct Chance {
  double cr2 = 0;  // Of the larger direction.
  double mi3 = 0;
  double mi3_plus = 0;
};

struct ScoredPair {
  std::uint32_t x = 0;
  std::uint32_t y = 0;
  std::uint32_t rows = 0;
  bool scored = false;
  Scores scores;
  Chance chance;
};

// The rows of two columns that are to be used. It is called from several threads.
using RowsOfPair = std::function<std::vector<std::uint32_t>(std::size_t, std::size_t)>;

// Gives (0, 1), (0, 2) ... (1, 2) and so on. `progress` is told on the caller's thread how many
// quarters of the pairs are done, from 0 to 4; the shuffles follow the last.
//
// Pairs whose numbers of rows are within a quarter of each other share one set of shuffles.
std::vector<ScoredPair> score_all_pairs(std::span<const std::span<const double>> columns,
                                        const RowsOfPair& rows_of, Wanted wanted,
                                        const std::function<void(int)>& progress);

// Loads the pair's rows into the scorer, and sets its `rows` and `scored`. It is called from
// several threads.
using LoadPair = std::function<void(ScoredPair&, Scorer&)>;

// The same for pairs whose rows come from elsewhere. None has more than `table_rows`.
std::vector<ScoredPair> score_pairs(std::size_t variables, std::size_t table_rows,
                                    const LoadPair& load, Wanted wanted,
                                    const std::function<void(int)>& progress);

}  // namespace cohortmap::relations
