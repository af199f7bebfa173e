#include <rapidcheck.h>

#include "agent/rounds/test_sites.h"
#include "cohortmap/v1/bins.pb.h"
#include "cohortmap/v1/describe.pb.h"
#include "cohortmap/v1/models.pb.h"
#include "common/statistics/random.h"

namespace cohortmap::agent {
namespace {

using Counts = std::map<std::string, std::uint32_t>;

// One site for each of `counts`, with a column `level`, and a column `x` of distinct numbers.
std::vector<std::string> tables_of(const std::vector<Counts>& counts) {
  std::vector<std::string> tables;
  int patient = 0;
  for (const Counts& site : counts) {
    std::string& csv = tables.emplace_back("level,x\n");
    for (const auto& [level, count] : site) {
      for (std::uint32_t i = 0; i < count; ++i)
        csv += level + "," + std::to_string(++patient) + ".5\n";
    }
  }
  return tables;
}

// The count of each level that `describe`, `bins` and the colour of `graph` release.
std::vector<Counts> released_counts(TestSites& sites) {
  std::vector<Counts> released(3);
  const auto described =
      sites.ask<v1::DescribeResult>(request_of<v1::DescribeRequest>(R"({"columns": ["level"]})"));
  for (const v1::LevelCount& level : described.columns(0).levels())
    released[0][level.name()] = level.count();
  const auto binned =
      sites.ask<v1::BinsResult>(request_of<v1::BinsRequest>(R"({"by": ["level"]})"));
  for (const v1::Bin& bin : binned.bins())
    released[1][binned.by(0).levels(static_cast<int>(bin.at(0)))] = bin.patients();
  const auto graph = sites.ask<v1::GraphResult>(
      request_of<v1::GraphRequest>(R"({"attributes": ["x"], "colour": "level", "groups": 1})"));
  const v1::GroupColour& colour = graph.groups(0).colour();
  for (int i = 0; i < colour.shares_size(); ++i)
    released[2][graph.colour().levels(i)] = std::lround(colour.shares(i) * colour.count());
  return released;
}

TEST(Levels, NoReleasedCountExceedsItsTruthByMoreThanTheNoise) {
  const auto property = [] {
    const bool noise = *rc::gen::arbitrary<bool>();
    const bool totals = *rc::gen::arbitrary<bool>();
    std::vector<Counts> counts(3);
    Counts truth;
    for (Counts& site : counts) {
      truth["common"] += site["common"] = *rc::gen::inRange(40U, 60U);
      for (const char* level : {"other", "rare", "rarer"})
        truth[level] += site[level] = *rc::gen::resize(100, rc::gen::inRange(0U, 14U));
    }
    TestSites sites(tables_of(counts),
                    (totals ? kTotals : "") + (noise ? "" : "noise = false\ndifferencing = false"));
    for (const Counts& released : released_counts(sites)) {
      RC_ASSERT(released.contains("common"));
      for (const auto& [level, count] : released) {
        RC_ASSERT(truth[level] > 0U);
        RC_ASSERT(count <= truth[level] + (noise ? 9 : 0));
        if (totals) RC_ASSERT(count + (noise ? 9 : 0) >= truth[level]);
      }
    }
  };
  EXPECT_TRUE(rc::check(property));
}

TEST(Levels, AreFoundWhereNoSiteHasEnoughAndARareOneIsNeverNamed) {
  const std::string long_name = "a level whose name is much longer than one round spells ü";
  std::vector<Counts> counts(12, {{"common", 5}, {long_name, 2}});
  counts[3]["isolation"] = 3;
  for (const std::string& policy : {kExactTotals, kTotals}) {
    TestSites sites(tables_of(counts), policy);
    for (const Counts& released : released_counts(sites)) {
      ASSERT_EQ(released.size(), 2U);
      EXPECT_NEAR(released.at(long_name), 24, policy == kTotals ? 7 : 0);
    }
  }
}

TEST(Levels, ThatNoiseHidesAreNotPassedOverInSilence) {
  TestSites sites(tables_of({{{"no", 100}, {"yes", 2}}, {{"no", 100}}, {{"no", 100}}}), kTotals);
  const auto described = sites.ask<v1::DescribeResult>(v1::DescribeRequest());
  const auto graph = sites.ask<v1::GraphResult>(
      request_of<v1::GraphRequest>(R"({"attributes": ["x"], "colour": "level", "groups": 2})"));
  for (const v1::Protection& protection : {described.protection(), graph.protection()})
    EXPECT_THAT(protection.caveats(), testing::Contains(testing::HasSubstr("may be more levels")));
}

TEST(Levels, AreWithheldOnSummariesWithEnoughOthersToHideTheirNumber) {
  TestSites sites(tables_of({{{"alert", 60}, {"drowsy", 25}, {"unconscious", 3}}}),
                  "noise = false\ndifferencing = false");
  const auto result = sites.ask<v1::DescribeResult>(v1::DescribeRequest());
  const v1::ColumnDescription& column = result.columns(0);
  ASSERT_EQ(column.levels_size(), 2);
  EXPECT_TRUE(column.withheld() >= 10 && column.withheld() < 20);
  EXPECT_EQ(column.levels(0).count() + column.withheld(), 63U);
  EXPECT_EQ(column.levels(1).count(), 25U);
  EXPECT_TRUE(column.levels(0).at_least() && result.protection().lowered());

  const auto model = sites.ask<v1::RegressionResult>(
      request_of<v1::RegressionRequest>(R"({"attributes": ["level"], "outcome": "x"})"));
  EXPECT_EQ(model.patients(), 85U);
  ASSERT_EQ(model.coefficients_size(), 1);
  EXPECT_EQ(model.coefficients(0).name(), "level=drowsy");
  EXPECT_NEAR(model.coefficients(0).estimate(), 73.5 - 31, 1e-9);
}

TEST(Noise, OnATotalIsUnbiasedAndDoesNotGrowWithTheSites) {
  for (const int size : {3, 20}) {
    TestSites sites(counting_tables(size, 60 / size), kTotals);
    Moments errors;
    double stated = 0;
    for (int repeat = 0; repeat < 60; ++repeat) {
      sites.kept.clear();
      const auto bins =
          sites.ask<v1::BinsResult>(request_of<v1::BinsRequest>(R"({"by": ["ward"]})"));
      errors.add(bins.bins(0).patients() - 20.0);
      errors.add(bins.bins(1).patients() - 40.0);
      stated = bins.protection().noise_sd();
    }
    EXPECT_NEAR(errors.mean, 0, 0.6);
    EXPECT_NEAR(errors.sd(), stated, 0.4);
    EXPECT_NEAR(stated, 2, 0.11);
  }
}

TEST(Noise, DoesNotRaiseTheSumOfBinsThatAreNearTheFloor) {
  // 100 bins of 9 patients. Those that pass the floor at first do so by more than 2 each.
  TestSites sites(counting_tables(3, 300), kTotals);
  Moments sums;
  for (int repeat = 0; repeat < 12; ++repeat) {
    sites.kept.clear();
    const auto bins =
        sites.ask<v1::BinsResult>(request_of<v1::BinsRequest>(R"({"by": ["x"], "widths": [9]})"));
    ASSERT_GT(bins.bins_size(), 0);
    sums.add(bins.patients() + bins.withheld_patients());
  }
  EXPECT_NEAR(sums.mean, 900, 15);
}

TEST(Noise, IsUnbiasedWherePatientsAndRowsAreBothCounted) {
  std::vector<std::string> tables(3, "patient_id,x\n");
  for (int i = 0; i < 3000; ++i)
    tables[i % 3] += "P" + std::to_string(i % 2997) + "," + std::to_string(i % 100) + "\n";
  TestSites sites(tables, kTotals + "[source]\npatient_id = 'patient_id'");
  sites.after = [](TestSite&, const v1::Task&, v1::TaskReply& reply) {
    EXPECT_TRUE(!reply.has_offer() || reply.offer().patients_recur());
  };
  Moments sums;
  for (int repeat = 0; repeat < 4; ++repeat) {
    sites.kept.clear();
    sums.add(sites.ask<v1::BinsResult>(request_of<v1::BinsRequest>(R"({"by": ["x"]})")).patients());
  }
  // The larger of each bin's two counts would make it about 3,120.
  EXPECT_NEAR(sums.mean, 3000, 35);
}

TEST(Regression, OnTotalsIsThePooledFit) {
  // y = 3 + 2x, plus 1 at odd x. Over 0 to 35 that adds 9 / 3885 to the slope.
  TestSites sites(counting_tables(9, 4), kExactTotals);
  const auto fit = sites.ask<v1::RegressionResult>(
      request_of<v1::RegressionRequest>(R"({"attributes": ["x"], "outcome": "y"})"));
  EXPECT_NEAR(fit.coefficients(0).estimate(), 2 + 9 / 3885.0, 1e-9);
  EXPECT_NEAR(fit.intercept().estimate(), 3.5 - 17.5 * 9 / 3885, 1e-9);
}

// Three synthetic clouds of 100 patients, over 30 sites of 10, of which none could make two cells.
std::vector<std::string> clouds() {
  Random random(1);
  std::vector<std::string> tables(30, "a,b,flag,score\n");
  for (int i = 0; i < 300; ++i) {
    tables[i / 10] += exact_text(20 * (i % 3) + random.normal()) + "," +
                      exact_text((i % 3 == 1 ? 30 : 0) + random.normal()) +
                      (i % 3 == 0 ? ",yes," : ",no,") + (i < 150 ? "" : exact_text(i)) + "\n";
  }
  return tables;
}

TEST(Graph, OnTotalsFindsGroupsThatNoSiteCouldAndKeepsThemUnderAnyColour) {
  TestSites sites(clouds(), kTotals);
  auto request = request_of<v1::GraphRequest>(R"({"attributes": ["a", "b"], "groups": 3})");
  const auto plain = sites.ask<v1::GraphResult>(request);
  ASSERT_EQ(plain.groups_size(), 3);
  EXPECT_GT(plain.variance_explained(), 0.95);
  for (const v1::Group& group : plain.groups()) EXPECT_NEAR(group.count(), 100, 8);
  for (const char* colour : {"flag", "score"}) {
    request.set_colour(colour);
    const auto coloured = sites.ask<v1::GraphResult>(request);
    for (int i = 0; i < 3; ++i) {
      EXPECT_TRUE(coloured.groups(i).has_colour());
      EXPECT_EQ(coloured.groups(i).count(), plain.groups(i).count());
      EXPECT_EQ(coloured.groups(i).mean(0), plain.groups(i).mean(0));
    }
  }
}

TEST(Totals, UnderTheFloorGiveNoResult) {
  TestSites sites(counting_tables(4, 30), kTotals);
  v1::AskRequest narrow;
  for (const char* where : {"x = 7", "x = -1"}) {
    narrow.mutable_selection()->set_where(where);
    EXPECT_STREQ(
        error_of([&] { sites.ask<v1::DescribeResult>(v1::DescribeRequest(), narrow); }).what(),
        "Fewer than 10 patients pass the filter, which is under the sites' floor.");
  }
}

}  // namespace
}  // namespace cohortmap::agent
