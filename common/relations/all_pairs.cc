// A pair's chance level comes from Fisher's z for Pearson, and otherwise from shuffles.
#include "common/relations/all_pairs.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "common/base/allowance.h"
#include "common/base/parallel.h"

namespace cohortmap::relations {
namespace {

// A further shuffle exceeds the second highest of 199 with a probability of 2 in 200.
constexpr std::size_t kShuffles = 199;
constexpr double kBandRatio = 1.25;

double second_highest(std::span<const Chance> draws, double Chance::*measure) {
  std::vector<double> values;
  for (const Chance& draw : draws) values.push_back(draw.*measure);
  std::nth_element(values.begin(), values.end() - 2, values.end());
  const double value = values.end()[-2];
  if (value < 1e-12) return 0;
  const double unit = std::pow(10, std::floor(std::log10(value)) - 1);
  return std::min(1.0, std::ceil(value / unit) * unit);
}

Chance shuffle_band(std::span<ScoredPair* const> band, std::size_t table_rows, const LoadPair& load,
                    Wanted wanted) {
  std::vector<Chance> draws(kShuffles);
  parallel_for(kShuffles, 25, [&](std::size_t begin, std::size_t end) {
    Scorer scorer(table_rows);
    Random random(begin);
    const ScoredPair* loaded = nullptr;
    for (std::size_t i = begin; i < end; ++i) {
      throw_if_cancelled();
      const ScoredPair* pair = band[i * band.size() / kShuffles];
      if (ScoredPair copy = *pair; pair != loaded) load(copy, scorer);
      loaded = pair;
      scorer.shuffle(random);
      const Scores scores = scorer.score(wanted);
      draws[i] = {std::max(scores.cr2_xy, scores.cr2_yx), scores.mi3, scores.mi3_plus};
    }
  });
  return {second_highest(draws, &Chance::cr2), second_highest(draws, &Chance::mi3),
          second_highest(draws, &Chance::mi3_plus)};
}

}  // namespace

std::vector<ScoredPair> score_all_pairs(std::span<const std::span<const double>> columns,
                                        const RowsOfPair& rows_of, Wanted wanted,
                                        const std::function<void(int)>& progress) {
  if (columns.size() < 2) return {};
  progress(0);
  const std::size_t table_rows = columns[0].size();
  std::vector<SortedColumn> sorted(columns.size());
  parallel_for(columns.size(), 1,
               [&](std::size_t i, std::size_t) { sorted[i] = SortedColumn(columns[i]); });
  const auto load = [&](ScoredPair& pair, Scorer& scorer) {
    const std::vector<std::uint32_t> rows = rows_of(pair.x, pair.y);
    pair.rows = rows.size();
    pair.scored = scorer.load(sorted[pair.x], sorted[pair.y], rows);
  };
  return score_pairs(columns.size(), table_rows, load, wanted, progress);
}

std::vector<ScoredPair> score_pairs(std::size_t variables, std::size_t table_rows,
                                    const LoadPair& load, Wanted wanted,
                                    const std::function<void(int)>& progress) {
  std::vector<ScoredPair> pairs;
  for (std::uint32_t x = 0; x < variables; ++x) {
    for (std::uint32_t y = x + 1; y < variables; ++y) pairs.push_back({x, y});
  }

  for (int quarter = 0; quarter < 4; ++quarter) {
    const std::size_t first = pairs.size() * quarter / 4;
    const std::size_t count = pairs.size() * (quarter + 1) / 4 - first;
    const std::size_t grain = std::clamp<std::size_t>(count / 8, 1, 256);
    parallel_for(count, grain, [&](std::size_t begin, std::size_t end) {
      Scorer scorer(table_rows);
      for (ScoredPair& pair : std::span(pairs).subspan(first + begin, end - begin)) {
        throw_if_cancelled();
        load(pair, scorer);
        if (pair.scored) pair.scores = scorer.score(wanted);
      }
    });
    progress(quarter + 1);
  }

  if (!wanted.cr2 && !wanted.mi3 && !wanted.mi3_plus) return pairs;
  std::map<int, std::vector<ScoredPair*>> bands;
  for (ScoredPair& pair : pairs) {
    if (pair.scored)
      bands[static_cast<int>(std::log(pair.rows) / std::log(kBandRatio))].push_back(&pair);
  }
  for (const auto& [number, band] : bands) {
    const Chance chance = shuffle_band(band, table_rows, load, wanted);
    for (ScoredPair* pair : band) pair->chance = chance;
  }
  return pairs;
}

}  // namespace cohortmap::relations
