// The fast searches, each held to a plain reference.
#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <cmath>
#include <numeric>

#include "common/base/allowance.h"
#include "common/base/parallel.h"
#include "common/graph/cells.h"
#include "common/graph/kmeans.h"
#include "common/graph/patient_graph.h"
#include "common/graph/som.h"
#include "common/graph/spanning_tree.h"
#include "common/graph/spectral.h"
#include "support/planted.h"

namespace cohortmap::graph {
namespace {

double plain_distance(const float* a, const float* b, std::size_t dimensions, Metric metric) {
  double l1 = 0, squares = 0, dot = 0, aa = 0, bb = 0;
  for (std::size_t d = 0; d < dimensions; ++d) {
    const double x = a[d], y = b[d];
    l1 += std::abs(x - y), squares += (x - y) * (x - y), dot += x * y, aa += x * x, bb += y * y;
  }
  if (metric == Metric::kL1) return l1;
  return metric == Metric::kEuclidean ? std::sqrt(squares) : 1 - dot / std::sqrt(aa * bb);
}

std::vector<double> plain_nearest(const Points& points, std::size_t from, std::size_t k,
                                  Metric metric) {
  std::vector<double> all;
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (i != from)
      all.push_back(plain_distance(points.row(from), points.row(i), points.dimensions, metric));
  }
  k = std::min(k, all.size());
  std::partial_sort(all.begin(), all.begin() + k, all.end());
  all.resize(k);
  return all;
}

double prim_weight(const Points& points, Metric metric) {
  std::vector<double> reach(points.size(), 1e300);
  double total = 0;
  for (std::size_t last = 0, left = points.size() - 1; left > 0; --left) {
    reach[last] = -1;
    std::size_t next = last;
    for (std::size_t i = 0; i < points.size(); ++i) {
      if (reach[i] < 0) continue;
      reach[i] = std::min(reach[i], std::abs(plain_distance(points.row(last), points.row(i),
                                                            points.dimensions, metric)));
      if (next == last || reach[i] < reach[next]) next = i;
    }
    total += reach[last = next];
  }
  return total;
}

void expect_exact(const Points& points, Metric metric, std::size_t k) {
  const LeafIndex index(points, metric);
  const Neighbours found = exact_neighbours(index, k);
  for (std::size_t i = 0; i < points.size(); i += 7) {
    const std::vector<double> expected = plain_nearest(points, index.order()[i], k, metric);
    ASSERT_EQ(found.k, expected.size());
    for (std::size_t j = 0; j < found.k; ++j) {
      const Neighbour neighbour = found.of(i)[j];
      ASSERT_NEAR(index.distance(neighbour.cost()), expected[j], 1e-4);
      ASSERT_NEAR(
          plain_distance(points.row(index.order()[i]), points.row(index.order()[neighbour.point()]),
                         points.dimensions, metric),
          expected[j], 1e-4);
    }
  }
  const std::vector<Link> tree = spanning_tree(index, found);
  ASSERT_EQ(tree.size(), points.size() - 1);
  EXPECT_EQ(SparseGraph(points.size(), tree).components().count, 1U);
  double weight = 0;
  for (const Link& link : tree) weight += link.weight;
  EXPECT_NEAR(weight, prim_weight(points, metric), 1e-4 * (1 + weight));
}

TEST(ExactSearch, MatchesAllPairsForAnyShapeAndMetric) {
  Random random(5);
  for (int trial = 0; trial < 24; ++trial) {
    const auto metric = static_cast<Metric>(trial % 3);
    Points points = planted(2 + random.below(trial < 6 ? 20 : 900), 2 + random.below(9),
                            1 + random.below(8), 4, trial)
                        .points;
    // A coarse grid makes ties, and twins.
    if (trial % 2 == 0)
      std::for_each(points.values.begin(), points.values.end(),
                    [](float& x) { x = std::round(x) + 0.5F; });
    expect_exact(points, metric, 1 + random.below(30));
  }
}

TEST(ExactSearch, GivesTheSameBitsOnEveryInstructionSet) {
  const Points points = planted(1500, 7, 5).points;
  const auto search = [&] {
    return exact_neighbours(LeafIndex(points, Metric::kEuclidean), 9).lists;
  };
  const auto expected = search();
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    EXPECT_TRUE(search() == expected) << hwy::TargetName(target);
  }
  hwy::SetSupportedTargetsForTest(0);
}

// Enough points for sketches, with ties, a rare level, and values far beyond the bytes' range.
Points wide_and_awkward() {
  Points points = planted(8500, 61, 4, 0.5).points;
  for (std::size_t i = 0; i < points.size(); ++i) {
    float* row = &points.values[i * points.dimensions];
    for (std::size_t d = 0; d < 30; ++d) row[d] = std::round(row[d]);
    row[59] = i % 300 == 0 ? 17 : 0;
    if (i % 1000 == 0) row[60] *= 500;
  }
  return points;
}

TEST(ExactSearch, LosesNoNeighbourToTheSketches) {
  const Points points = wide_and_awkward();
  const LeafIndex index(points, Metric::kL1);
  ASSERT_FALSE(index.exact_search_is_cheap());
  const Neighbours found = exact_neighbours(index, 10);
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (index.order()[i] % 100 != 0) continue;
    const std::vector<double> expected = plain_nearest(points, index.order()[i], 10, Metric::kL1);
    for (std::size_t j = 0; j < 10; ++j) ASSERT_NEAR(found.of(i)[j].cost(), expected[j], 2e-3);
  }
}

TEST(NearestCentre, IsTheEarlierOnATieAndNoneForAMissingValue) {
  std::vector<double> line{0, 2, 9, NAN, 5.5};
  line.resize(padded(line.size()));
  const std::vector<double> centres{3, 1, 20, 30, 8};
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    std::vector<std::uint32_t> found(5);
    find_nearest(line, centres, false, found);
    EXPECT_EQ(found, (std::vector<std::uint32_t>{1, 0, 4, kNoCentre, 0}));
    find_nearest(line, centres, true, found);
    EXPECT_EQ(found, (std::vector<std::uint32_t>{0, 1, 0, kNoCentre, 4}));
  }
  hwy::SetSupportedTargetsForTest(0);
}

TEST(ApproximateSearch, ReachesItsRecallAndReportsItHonestly) {
  for (const std::size_t dimensions : {8, 30}) {
    const LeafIndex index(planted(24'000, dimensions, 6).points, Metric::kL1);
    const Neighbours truth = exact_neighbours(index, 10);
    const Neighbours found = approximate_neighbours(index, 10);
    double right = 0;
    for (std::size_t i = 0; i < index.size(); ++i) {
      for (const Neighbour neighbour : found.of(i))
        right += neighbour <= truth.of(i).back() ? 1 : 0;
    }
    const double recall = right / static_cast<double>(truth.lists.size());
    EXPECT_GE(recall, kLeastRecall);
    EXPECT_LT(recall, 1);
    EXPECT_NEAR(found.recall, recall, 0.015);
  }
}

TEST(NeighbourLinks, HoldEachPairOnce) {
  const Points line{1, {0, 1, 3, 7}, {1, 1, 1, 1}};
  const LeafIndex index(line, Metric::kL1);
  std::vector<float> lengths;
  for (const Link& link : neighbour_links(index, exact_neighbours(index, 2)))
    lengths.push_back(link.weight);
  std::sort(lengths.begin(), lengths.end());
  EXPECT_EQ(lengths, (std::vector<float>{1, 2, 3, 4, 6}));
}

TEST(WholeSite, GivesTheSameCellsForAnyNumberOfThreads) {
  const Points patients = planted(30'000, 6, 12).points;
  for (const bool tree : {false, true}) {
    const auto cells_with = [&](std::size_t threads) {
      const auto limit = limit_threads(threads);
      const PatientGraph graph = build_patient_graph(patients, {.tree = tree});
      return cut_cells(graph.points, spectral_partition(graph.multiplicities(), 24, 0), 10, 300).of;
    };
    const auto alone = cells_with(1);
    EXPECT_TRUE(cells_with(2) == alone);
    EXPECT_TRUE(cells_with(7) == alone);
  }
}

TEST(WholeSite, GivesTheSameCellsOnEveryInstructionSet) {
  const Points patients = planted(18'000, 13, 12).points;
  const auto cells = [&] {
    const PatientGraph graph = build_patient_graph(patients, {});
    EXPECT_LT(graph.recall, 1);
    return cut_cells(graph.points, spectral_partition(graph.multiplicities(), 24, 0), 10, 300).of;
  };
  const auto expected = cells();
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    EXPECT_TRUE(cells() == expected) << hwy::TargetName(target);
  }
  hwy::SetSupportedTargetsForTest(0);
}

TEST(WholeSite, StopsWhenCancelled) {
  const Points points = planted(2000, 3, 2).points;
  const std::stop_source cancelled;
  cancelled.request_stop();
  const Allowed allowed({cancelled.get_token()});
  EXPECT_THROW(build_patient_graph(points, {}), Error);
  EXPECT_THROW(cut_cells(points, {std::vector<std::uint32_t>(2000), 1}, 10, 30), Error);
  EXPECT_THROW(k_means(points, 4, 1, 0), Error);
  EXPECT_THROW(organise_map(points, 3), Error);
  const Allowed for_everyone({});
  EXPECT_EQ(k_means(points, 4, 1, 0).count, 4U);
}

}  // namespace
}  // namespace cohortmap::graph
