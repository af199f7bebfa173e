#include "common/relations/scores.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "common/base/allowance.h"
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

struct Curve {
  Values x;
  Values y;

  explicit Curve(Function f, int count = 1000) {
    for (int i = 0; i < count; ++i) y.push_back(f(x.emplace_back(i / (count - 1.0))));
  }

  // The thesis does not say how it adds noise. This reading fits best: Gaussian, on y alone, with
  // an SD of `level` times the largest magnitude of y.
  Curve& add_noise(double level, Random& random) {
    const auto [low, high] = std::ranges::minmax(y);
    for (double& value : y) {
      const double length = std::sqrt(-2 * std::log(1 - random.uniform()));
      const double normal = length * std::cos(2 * std::numbers::pi * random.uniform());
      value += level * std::max(-low, high) * normal;
    }
    return *this;
  }

  [[nodiscard]] Scores scores() const { return scores_of(x, y); }
};

Scores of_function(Function f) { return Curve(f).scores(); }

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

// A row of tables 3.2 and 3.3, whose entries are single draws, against the means of 40 draws.
void expect_noise_row(Function f, bool piled_up, const std::array<double, 8>& cr2,
                      const std::array<double, 8>& mi3) {
  constexpr std::array kLevels{0.005, 0.01, 0.05, 0.1, 0.2, 0.5, 0.7, 1.0};
  constexpr int kDraws = 40;
  std::array<Scores, kLevels.size()> means{};
  for (int seed = 0; seed < kDraws; ++seed) {
    Random random(seed);
    Curve curve(f);
    for (std::size_t at = 0; at < kLevels.size(); ++at) {
      if (!piled_up) curve = Curve(f);
      const Scores scores = curve.add_noise(kLevels[at], random).scores();
      means[at].cr2_xy += scores.cr2_xy / kDraws;
      means[at].mi3 += scores.mi3 / kDraws;
    }
  }
  for (std::size_t at = 0; at < kLevels.size(); ++at) {
    SCOPED_TRACE("CR2 from " + std::to_string(cr2[0]) + ", noise " + std::to_string(kLevels[at]));
    EXPECT_NEAR(means[at].cr2_xy, cr2[at], at < 3 ? 0.015 : 0.12);
    EXPECT_NEAR(means[at].mi3, mi3[at], at < 3 ? 0.08 : 0.12);
  }
}

TEST(Scores, OfALineFallWithNoiseAsInTheThesis) {
  expect_noise_row(linear, false, {.866, .866, .856, .826, .741, .396, .282, .275},
                   {.962, .919, .722, .557, .421, .064, .037, .027});
}

// These rows fall as they do if each level of noise was added to the data of the level before.
TEST(Scores, OfCurvesFallWithNoiseAsInTheThesis) {
  expect_noise_row(square, true, {.839, .837, .822, .804, .599, .323, .084, .069},
                   {.947, .906, .689, .482, .229, .042, .018, .019});
  expect_noise_row(steep, true, {.494, .494, .483, .534, .403, .155, .085, .084},
                   {.649, .482, .159, .100, .038, .020, .017, .018});
  expect_noise_row(full_sine, true, {.900, .900, .897, .889, .837, .591, .277, .100},
                   {1, .979, .894, .776, .591, .222, .035, .018});
  expect_noise_row(half_sine, true, {.728, .728, .709, .669, .502, .187, .071, .057},
                   {.562, .545, .459, .385, .172, .017, .015, .027});
}

// Table 3.5: at 20% noise, samples of 500 have SDs of 0.015 and 0.029.
TEST(Scores, VaryLittleFromSampleToSample) {
  Moments cr2;
  Moments mi3;
  for (int seed = 0; seed < 100; ++seed) {
    Random random(seed);
    const Scores scores = Curve(linear, 500).add_noise(0.2, random).scores();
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

std::vector<ScoredPair> score_clouds(std::size_t rows) {
  Random random(rows);
  std::vector<Values> columns(60);
  for (Values& column : columns) column = cloud(rows, random);
  return score_all_pairs(
      std::vector<std::span<const double>>(columns.begin(), columns.end()),
      [&](std::size_t, std::size_t) { return first_rows(rows); }, {}, [](int) {});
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
  const Allowed allowed({source.get_token()});
  EXPECT_THROW(score_clouds(100), Error);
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
