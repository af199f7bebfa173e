#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include <cmath>
#include <map>
#include <numbers>

#include "common/graph/cells.h"
#include "common/graph/eigenpairs.h"
#include "common/graph/groups.h"
#include "common/graph/kmeans.h"
#include "common/graph/patient_graph.h"
#include "common/graph/spectral.h"
#include "common/graph/ward.h"
#include "common/statistics/moments.h"
#include "support/planted.h"

namespace cohortmap::graph {
namespace {

SparseGraph rings(std::uint32_t count, std::uint32_t size) {
  std::vector<Link> links;
  for (std::uint32_t i = 0; i < count * size; ++i)
    links.push_back({i, i / size * size + (i + 1) % size, 1});
  return {count * size, links};
}

// The share of items that are in their part's commonest true group.
double purity(const Partition& found, const std::vector<std::uint32_t>& truth) {
  double agreeing = 0;
  for (const auto& members : found.members()) {
    std::map<std::uint32_t, int> votes;
    int most = 0;
    for (const std::uint32_t i : members) most = std::max(most, ++votes[truth[i]]);
    agreeing += most;
  }
  return agreeing / static_cast<double>(truth.size());
}

// The ring of 20 is solved densely, and the others by Lanczos.
TEST(Eigenpairs, OfARingComeInPairs) {
  for (const std::uint32_t size : {20, 100, 600}) {
    const Eigenpairs pairs = leading_eigenpairs(rings(1, size), 5);
    for (int j = 0; j < 5; ++j) {
      const int waves = (j + 1) / 2;
      EXPECT_NEAR(pairs.values[j], std::cos(2 * std::numbers::pi * waves / size), 1e-7) << size;
    }
    double overlap = 0;
    for (std::size_t i = 0; i < size; ++i)
      overlap += pairs.vectors[i * 5 + 1] * pairs.vectors[i * 5 + 2];
    EXPECT_NEAR(overlap, 0, 1e-6);
  }
}

TEST(Eigenpairs, OfAStarRepeatZeroManyTimes) {
  std::vector<Link> links;
  for (std::uint32_t leaf = 1; leaf < 300; ++leaf) links.push_back({0, leaf, 1});
  const Eigenpairs pairs = leading_eigenpairs({300, links}, 6);
  for (int j = 0; j < 6; ++j) EXPECT_NEAR(pairs.values[j], j == 0 ? 1 : 0, 1e-7);
}

TEST(SpectralPartition, NeverJoinsComponents) {
  for (const std::size_t parts : {3, 7, 14}) {
    const SparseGraph graph = rings(7, 40);
    const Partition found = spectral_partition(graph, parts, 0);
    EXPECT_EQ(found.count, std::max<std::size_t>(parts, 7));
    EXPECT_EQ(purity(found, graph.components().of), 1);
  }
}

TEST(SpectralPartition, CutsALongRingIntoArcs) {
  const Partition found = spectral_partition(rings(1, 50'000), 8, 0);
  int cuts = 0;
  for (std::size_t i = 0; i < found.of.size(); ++i)
    cuts += found.of[i] != found.of[(i + 1) % found.of.size()] ? 1 : 0;
  EXPECT_EQ(cuts, 8);
  for (const auto& members : found.members()) EXPECT_NEAR(members.size(), 6250, 1000);
}

TEST(SpectralPartition, FindsPlantedGroupsThroughCoarsening) {
  const Planted truth = planted(12'000, 10, 8);
  const PatientGraph graph = build_patient_graph(truth.points, {});
  const Partition parts = spectral_partition(graph.multiplicities(), 8, 0);
  Partition found{graph.point_of, parts.count};
  for (std::uint32_t& label : found.of) label = parts.of[label];
  EXPECT_GT(purity(found, truth.group), 0.96);
}

RC_GTEST_PROP(Cells, KeepTheFloorAndTheirNumberWhateverThePartsAndWeights, ()) {
  const auto count = *rc::gen::inRange<std::size_t>(1, 400);
  const auto floor = *rc::gen::inRange<std::uint32_t>(1, 30);
  const auto seed = *rc::gen::arbitrary<std::uint32_t>();
  Planted made = planted(count, 1 + seed % 4, 1 + seed % 50, 3, seed);
  Random random(seed);
  for (std::uint32_t& weight : made.points.weights)
    weight = random.below(8) == 0 ? 1 + random.below(40) : 1;
  const Partition cells = cut_cells(made.points, Partition::from_labels(made.group), floor, 20);
  RC_ASSERT(cells.count <= 40U);
  for (const std::uint32_t weight : centroids(made.points, cells).weights) {
    RC_ASSERT(weight >= floor || (cells.count == 1 && weight > 0));
  }
}

TEST(Ward, MakesTheSameMergesAsTryingEveryPair) {
  Points points = planted(40, 3, 4).points;
  for (std::size_t i = 0; i < points.size(); ++i) points.weights[i] = 1 + i % 5;
  Partition plain = ward(points, points.size());
  while (plain.count > 5) {
    Partition best;
    for (std::uint32_t a = 0; a < plain.count; ++a) {
      for (std::uint32_t b = 0; b < a; ++b) {
        std::vector<std::uint32_t> labels = plain.of;
        std::replace(labels.begin(), labels.end(), a, b);
        const Partition tried = Partition::from_labels(labels);
        if (best.count == 0 || within_scatter(points, tried) < within_scatter(points, best))
          best = tried;
      }
    }
    plain = best;
    ASSERT_EQ(ward(points, plain.count).of, plain.of);
  }
}

TEST(WardChain, KeepsPlantedGroupsApartAcrossRuns) {
  const Planted truth = planted(3000, 10, 12, 4);
  for (const std::size_t run : {100, 15}) {  // One chain, and four branches.
    std::vector<std::size_t> ends;
    for (std::size_t end = run; end <= 3000; end += run) ends.push_back(end);
    const Partition nodes = ward_chain(truth.points, ends, 30);
    EXPECT_EQ(nodes.count, 30U);
    EXPECT_GT(purity(nodes, truth.group), 0.998) << run;
  }
}

TEST(Groups, AreThePlantedOnesEvenWithoutEdges) {
  const Planted truth = planted(500, 10, 20, 4);
  const Partition found = cut_groups(truth.points, {}, 20, 0);
  EXPECT_EQ(found.count, 20U);
  EXPECT_EQ(purity(found, truth.group), 1);
}

TEST(Moments, KeepTheSpreadOfHugeValues) {
  Moments sum = Moments::of(std::vector{1e9 + 1, 1e9 + 2, std::nan("")});
  sum.add(Moments::of(std::vector{1e9 + 3, 1e9 + 4, 1e9 + 5}));
  EXPECT_DOUBLE_EQ(sum.mean, 1e9 + 3);
  EXPECT_NEAR(sum.sd(), std::sqrt(2.5), 1e-9);
  EXPECT_FALSE(Moments::of(std::vector(1000, 0.1)).varies());
}

}  // namespace
}  // namespace cohortmap::graph
