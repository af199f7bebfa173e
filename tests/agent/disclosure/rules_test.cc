#include <type_traits>

#include "agent/disclosure/differencing.h"
#include "agent/disclosure/gate.h"
#include "agent/disclosure/noise.h"
#include "agent/disclosure/rare_levels.h"
#include "agent/disclosure/screen.h"
#include "agent/site_folder.h"

namespace cohortmap::agent {
namespace {

static_assert(!std::is_constructible_v<Outgoing, v1::LinkRequest> &&
                  !std::is_default_constructible_v<Outgoing>,
              "Only the gate makes what the link sends.");

// Patient i has the value i.
Frame numbered(std::uint32_t count) {
  Frame frame{{{{"x"}}}};
  for (std::uint32_t i = 0; i < count; ++i) {
    frame.columns[0].values.push_back(i);
    frame.rows.push_back(i);
    frame.patients.push_back(mix(i));
  }
  return frame;
}

TEST(Noise, OnCountsIsSmallStickyUnbiasedAndKeepsTheFloor) {
  const Noise noise("secret");
  for (const std::uint32_t exact : {10, 11, 50}) {
    Moments seen;
    for (std::uint64_t subject = 0; subject < 4000; ++subject) {
      const std::uint32_t count = noise.count(exact, 10, subject);
      ASSERT_TRUE(count >= 10 && count + 3 >= exact && count <= exact + 3);
      ASSERT_EQ(count, noise.count(exact, 10, subject));
      seen.add(count);
    }
    EXPECT_NEAR(seen.mean, exact, 0.08);
    EXPECT_EQ(seen.sd() > 0.5, exact > 10);
  }
}

TEST(Noise, MovesASumByOneSdAndKeepsSharesValid) {
  const Noise noise("secret");
  Moments sums;
  Moments shares;
  for (std::uint64_t subject = 0; subject < 4000; ++subject) {
    const Moments moved = noise.moments({20, 100, 5}, {.sd = 8}, subject);
    sums.add(20 * moved.mean);
    ASSERT_GE(moved.scatter, 0);
    const double share =
        noise
            .moments({10, 0.1, 0.9}, {.sd = 0.2, .never_negative = true, .is_share = true}, subject)
            .mean;
    ASSERT_TRUE(share >= 0 && share <= 1);
    shares.add(share);
  }
  EXPECT_NEAR(sums.mean, 2000, 0.5);
  EXPECT_NEAR(sums.sd(), 8, 0.4);
  EXPECT_NEAR(shares.mean, 0.1, 0.005);
  EXPECT_NE(Noise("other").moments({20, 100, 5}, {.sd = 8}, 1).mean,
            noise.moments({20, 100, 5}, {.sd = 8}, 1).mean);
}

// Levels a, b, c... with these counts, under a floor of 10. "?" stands for the withheld.
std::string named(const std::vector<std::uint32_t>& counts, const std::string& secret = "secret") {
  FrameColumn column{{"x", ColumnType::kCategorical}};
  for (const std::uint32_t count : counts) {
    column.values.insert(column.values.end(), count, static_cast<double>(column.levels.size()));
    column.levels.emplace_back(1, 'a' + column.levels.size());
  }
  const auto withheld =
      withhold_rare_levels(numbered(column.values.size()), column, {}, 10, secret);
  std::string text;
  for (std::size_t level = 0; level < column.levels.size(); ++level) {
    text += column.levels[level] + std::to_string(std::ranges::count(column.values, level)) + " ";
  }
  return text + "?" + std::to_string(withheld.size());
}

TEST(RareLevels, AreWithheldAndNeverGivenAnotherName) {
  EXPECT_EQ(named({30, 0, 10}), "a30 c10 ?0");
  EXPECT_EQ(named({6, 30, 5}), "b30 ?11");
  EXPECT_EQ(named({12, 3}), "?15");
}

TEST(RareLevels, AreWithheldInNumbersThatDoNotShowHowManyTheyAre) {
  std::map<std::uint32_t, std::set<std::string>> seen;
  for (const std::uint32_t rare : {1, 9}) {
    for (int secret = 0; secret < 200; ++secret)
      seen[rare].insert(named({480, 503 - rare, rare}, std::to_string(secret)));
  }
  EXPECT_EQ(seen[1].size(), 10U);
  EXPECT_EQ(seen[1], seen[9]);
  EXPECT_TRUE(seen[1].contains("a480 b493 ?10"));
}

class Guard : public testing::Test {
 protected:
  // Opens the ledger anew each time, as after a restart.
  std::vector<std::uint32_t> admit(std::uint32_t begin, std::uint32_t end) {
    Ledger ledger(folder_ / "ledger.sqlite");
    const std::array<const FrameColumn*, 2> scopes{nullptr, frame_.columns.data()};
    std::vector<std::uint32_t> rows(frame_.rows.begin() + begin, frame_.rows.begin() + end);
    ledger.exclusively(
        [&] { rows = DifferencingGuard(ledger, "secret", 10).admit(frame_, rows, scopes); });
    return rows;
  }

  ScratchFolder folder_;
  Frame frame_ = numbered(300);
};

TEST_F(Guard, KeepsAllThatItAdmitsAFloorApart) {
  std::vector<std::vector<std::uint32_t>> admitted;
  for (std::uint32_t step = 0; step < 40; ++step) {
    const auto rows = admit(step % 3, 200 + step);
    ASSERT_GE(rows.size(), 180U);
    ASSERT_EQ(admit(step % 3, 200 + step), rows);
    for (const auto& earlier : admitted) {
      std::vector<std::uint32_t> difference;
      std::ranges::set_symmetric_difference(rows, earlier, std::back_inserter(difference));
      ASSERT_GE(difference.size(), 10U);
    }
    admitted.push_back(rows);
  }
}

TEST_F(Guard, LeavesADistantSelectionAloneAndRefusesANearSmallOne) {
  EXPECT_EQ(admit(0, 15).size(), 15U);
  EXPECT_EQ(admit(0, 30).size(), 30U);
  EXPECT_TRUE(admit(0, 16).empty());
}

TEST_F(Guard, TakesOneChangedValueForADifference) {
  EXPECT_EQ(admit(0, 100).size(), 100U);
  frame_.columns[0].values[7] = 1000;
  EXPECT_EQ(admit(0, 100).size(), 90U);
}

TEST(Budget, ReturnsAfterADay) {
  const ScratchFolder folder;
  Ledger ledger(folder / "ledger.sqlite");
  ledger.exclusively([&] {
    EXPECT_TRUE(ledger.spend("study", "a", 1, 0));
    EXPECT_FALSE(ledger.spend("study", "b", 1, kDay - 1));
    EXPECT_TRUE(ledger.spend("study", "b", 1, kDay));
  });
}

TEST(Screen, CountsAPatientWithManyRowsOnce) {
  std::string csv = "id,x\n";
  for (int row = 0; row < 90; ++row)
    csv += std::to_string(row % 9) + "," + std::to_string(row) + "\n";
  const SiteFolder folder;
  const auto cohort = folder.load(csv, "[source]\npatient_id = \"id\"");
  EXPECT_THAT(error_of([&] { Screen(*cohort, {}, {.floor = 10}).select({"x"}, 1); }).shareable(),
              testing::HasSubstr("Fewer than 10 patients"));
  Screen screen(*cohort, {}, {.floor = 9});
  screen.select({"x"}, 1);
  const std::vector<std::uint32_t> one_patient{0, 9, 18, 27, 36, 45, 54, 63, 72, 81};
  EXPECT_THROW((void)screen.group(one_patient), Error);
}

}  // namespace
}  // namespace cohortmap::agent
