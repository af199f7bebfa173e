#include "common/relations/scores.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "common/base/error.h"
#include "common/graph/som.h"
#include "common/relations/all_pairs.h"
#include "common/statistics/moments.h"

namespace cohortmap::relations {
namespace {

using Values = std::vector<double>;
using Function = double (*)(double);

double linear(double x) { return x; }
double square(double x) { return x * x; }
double steep(double x) { return std::exp(10 * x); }
double full_sine(double x) { return std::sin(2 * std::numbers::pi * x); }
double half_sine(double x) { return std::sin(std::numbers::pi * x); }

std::vector<std::uint32_t> first_rows(std::size_t count) {
  std::vector<std::uint32_t> rows(count);
  std::iota(rows.begin(), rows.end(), 0);
  return rows;
}

Scores scores_of(const Values& x, const Values& y) {
  Scorer scorer(x.size());
  EXPECT_TRUE(scorer.load(SortedColumn(x), SortedColumn(y), first_rows(x.size())));
  return scorer.score({});
}

// The thesis does not say how it adds noise. Here it is uniform, up to `noise` times the range of
// y either way, and up to `noise` times `x_unit` on x.
Scores of_function(Function f, double noise = 0, double x_unit = 1, std::uint64_t seed = 0,
                   int count = 1000) {
  Values x;
  Values y;
  for (int i = 0; i < count; ++i) y.push_back(f(x.emplace_back(i / (count - 1.0))));
  const auto [low, high] = std::ranges::minmax(y);
  Random random(seed);
  for (double& value : x) value += noise * x_unit * (2 * random.uniform() - 1);
  for (double& value : y) value += noise * (high - low) * (2 * random.uniform() - 1);
  return scores_of(x, y);
}

Values cloud(std::size_t count, Random& random) {
  Values values(count);
  for (double& value : values) value = random.uniform();
  return values;
}

TEST(Scores, Cr2GivesTheFiguresOfTheThesis) {
  EXPECT_NEAR(of_function(linear).cr2_xy, 0.866, 0.001);
  EXPECT_NEAR(of_function(square).cr2_xy, 0.838, 0.001);
  EXPECT_NEAR(of_function([](double x) { return std::exp(x); }).cr2_xy, 0.855, 0.001);
  EXPECT_NEAR(of_function(steep).cr2_xy, 0.493, 0.001);
  EXPECT_NEAR(of_function(full_sine).cr2_xy, 0.900, 0.001);
  EXPECT_NEAR(of_function(half_sine).cr2_xy, 0.731, 0.002);
}

TEST(Scores, Cr2HasADirection) { EXPECT_LT(of_function(half_sine).cr2_yx, 0.1); }

TEST(Scores, Mi3IsOneForMonotoneFunctionsAndTheFullSine) {
  for (const Function f : {linear, square, steep, full_sine})
    EXPECT_NEAR(of_function(f).mi3, 1, 1e-9);
}

TEST(Scores, UnequalGridsLiftTheHalfSine) {
  EXPECT_NEAR(of_function(half_sine).mi3, 0.574, 0.005);
  EXPECT_NEAR(of_function(half_sine).mi3_plus, 1, 0.02);
}

TEST(Scores, ACloudScoresNearNothing) {
  Random random(1);
  Moments cr2;
  Moments mi3;
  for (int trial = 0; trial < 30; ++trial) {
    const Scores scores = scores_of(cloud(1000, random), cloud(1000, random));
    cr2.add(std::max(scores.cr2_xy, scores.cr2_yx));
    mi3.add(scores.mi3);
    EXPECT_LT(scores.mi3_plus, 0.06);
  }
  EXPECT_NEAR(cr2.mean, 0.07, 0.015);
  EXPECT_NEAR(mi3.mean, 0.02, 0.005);
}

// Tables 3.2 and 3.3, whose entries are single draws. Up to `held` levels each row is followed
// within its tolerance; docs/explorer.md says how far the rest are off.
TEST(Scores, FallWithNoiseAsInTheTablesOfTheThesis) {
  constexpr std::array kNoise{0.005, 0.01, 0.05, 0.1, 0.2, 0.5, 0.7, 1.0};
  struct Row {
    Function f;
    double x_unit;
    std::size_t held;
    double tolerance;
    std::array<double, 8> cr2;
    std::array<double, 8> mi3;
  };
  const std::array<Row, 5> rows{{
      {linear,
       1,
       7,
       0.09,
       {.866, .866, .856, .826, .741, .396, .282, .275},
       {.962, .919, .722, .557, .421, .064, .037, .027}},
      {square,
       1,
       3,
       0.12,
       {.839, .837, .822, .804, .599, .323, .084, .069},
       {.947, .906, .689, .482, .229, .042, .018, .019}},
      {steep,
       1,
       8,
       0.13,
       {.494, .494, .483, .534, .403, .155, .085, .084},
       {.649, .482, .159, .100, .038, .020, .017, .018}},
      {full_sine,
       0.5 / std::numbers::pi,
       6,
       0.11,
       {.900, .900, .897, .889, .837, .591, .277, .100},
       {1, .979, .894, .776, .591, .222, .035, .018}},
      {half_sine,
       1,
       8,
       0.11,
       {.728, .728, .709, .669, .502, .187, .071, .057},
       {.562, .545, .459, .385, .172, .017, .015, .027}},
  }};
  for (std::size_t number = 0; number < rows.size(); ++number) {
    const Row& row = rows[number];
    Scores before = of_function(row.f);
    for (std::size_t level = 0; level < kNoise.size(); ++level) {
      SCOPED_TRACE("row " + std::to_string(number) + ", noise " + std::to_string(kNoise[level]));
      Scores mean;
      for (int seed = 0; seed < 40; ++seed) {
        const Scores scores = of_function(row.f, kNoise[level], row.x_unit, seed);
        mean.cr2_xy += scores.cr2_xy / 40;
        mean.mi3 += scores.mi3 / 40;
      }
      EXPECT_LT(mean.cr2_xy, before.cr2_xy + 0.005);
      EXPECT_LT(mean.mi3, before.mi3 + 0.005);
      before = mean;
      if (level >= row.held) continue;
      EXPECT_NEAR(mean.cr2_xy, row.cr2[level], level < 3 ? 0.015 : row.tolerance);
      EXPECT_NEAR(mean.mi3, row.mi3[level], row.tolerance);
    }
  }
}

// Table 3.5: at 20% noise, samples of 500 have SDs of 0.015 and 0.029.
TEST(Scores, VaryLittleFromSampleToSample) {
  Moments cr2;
  Moments mi3;
  for (int seed = 0; seed < 100; ++seed) {
    const Scores scores = of_function(linear, 0.2, 1, seed, 500);
    cr2.add(scores.cr2_xy);
    mi3.add(scores.mi3);
  }
  EXPECT_NEAR(cr2.sd(), 0.015, 0.01);
  EXPECT_NEAR(mi3.sd(), 0.029, 0.02);
}

TEST(Scores, TiesAreNeverSplit) {
  // Cutting the 20 zeros and 40 ones in the middle would let x explain y, which follows the rows.
  Values x(60, 1);
  std::fill_n(x.begin(), 20, 0);
  Values y(60, 0);
  for (int i = 0; i < 60; ++i) y[i] = i < 10 || (i >= 20 && i < 40) ? 0 : 1;
  const Scores scores = scores_of(x, y);
  for (const double score : {scores.cr2_xy, scores.cr2_yx, scores.mi3, scores.mi3_plus})
    EXPECT_NEAR(score, 0, 1e-7);
}

std::vector<ScoredPair> score_clouds(std::size_t rows, const std::stop_token& stop = {}) {
  Random random(rows);
  std::vector<Values> columns(60);
  for (Values& column : columns) column = cloud(rows, random);
  return score_all_pairs(
      std::vector<std::span<const double>>(columns.begin(), columns.end()),
      [&](std::size_t, std::size_t) { return first_rows(rows); }, {}, [](int) {}, stop);
}

TEST(AllPairs, AboutOneUnrelatedPairInAHundredBeatsChance) {
  for (const std::size_t rows : {12, 40, 300}) {
    const std::vector<ScoredPair> pairs = score_clouds(rows);
    std::array<double, 3> beaten{};
    for (const auto& [x, y, n, scored, scores, chance] : pairs) {
      beaten[0] += std::max(scores.cr2_xy, scores.cr2_yx) > chance.cr2 ? 1 : 0;
      beaten[1] += scores.mi3 > chance.mi3 ? 1 : 0;
      beaten[2] += scores.mi3_plus > chance.mi3_plus ? 1 : 0;
    }
    for (const double count : beaten) EXPECT_LT(count / pairs.size(), 0.035) << rows;
    EXPECT_GT(beaten[0] + beaten[1] + beaten[2], 0) << rows;
  }
}

TEST(AllPairs, StopsWhenAsked) {
  std::stop_source source;
  source.request_stop();
  EXPECT_THROW(score_clouds(100, source.get_token()), Error);
}

TEST(SelfOrganisingMap, UnfoldsASquareOfPointsWithNeighboursSideBySide) {
  graph::Points points{3};
  for (int across = 0; across < 12; ++across) {
    for (int down = 0; down < 12; ++down)
      points.add(std::array{1.2F * across, 1.0F * down, 0.1F * (down % 2)}.data(), 1);
  }
  const std::vector<std::uint32_t> units = graph::organise_map(points, 4);
  EXPECT_EQ(graph::Partition::from_labels(units).count, 16U);
  const auto apart = [&](std::size_t i, std::size_t j) {
    const int a = units[i];
    const int b = units[j];
    return std::max(std::abs(a % 4 - b % 4), std::abs(a / 4 - b / 4));
  };
  for (std::size_t i = 0; i + 12 < units.size(); ++i) {
    EXPECT_LE(apart(i, i + 12), 1);
    EXPECT_LE(apart(i, i % 12 == 11 ? i : i + 1), 1);
  }
}

}  // namespace
}  // namespace cohortmap::relations
