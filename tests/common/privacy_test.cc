#include <gtest/gtest.h>
#include <sys/resource.h>

#include <cmath>
#include <csignal>
#include <numeric>
#include <thread>

#include "common/base/digest.h"
#include "common/base/error.h"
#include "common/privacy/bounded_sum.h"
#include "common/privacy/budget.h"
#include "common/privacy/discrete_gaussian.h"
#include "common/privacy/roster.h"
#include "common/statistics/random.h"
#include "common/statistics/significance.h"
#include "support/scratch_folder.h"

namespace cohortmap::privacy {
namespace {

namespace fs = std::filesystem;

// The figures are from the inequality of Canonne, Kamath and Steinke, solved apart from this code.
TEST(Accounting, ConvertsBetweenEpsilonAndRho) {
  EXPECT_NEAR(rho_of(1), 0.02436e9, 1e4);
  EXPECT_NEAR(rho_of(4), 0.3111e9, 1e5);
  EXPECT_NEAR(rho_of(8), 1.0524e9, 1e5);
  for (const double epsilon : {0.01, 0.3, 1.0, 20.0, 1000.0}) {
    EXPECT_LE(epsilon_of(rho_of(epsilon)), epsilon + 1e-9);
    EXPECT_GT(epsilon_of(rho_of(epsilon)), epsilon * 0.999);
  }
}

// Pearson's test of draws against the exact distribution, in cells of `width` whole numbers.
double p_of_fit(std::uint64_t drawn_with, double sigma, std::int64_t width) {
  constexpr int kDraws = 60'000;
  constexpr std::int64_t kEachSide = 12;
  const auto cell_of = [&](std::int64_t x) {
    return std::clamp<std::int64_t>((x + 1000 * width) / width - 1000, -kEachSide, kEachSide) +
           kEachSide;
  };
  std::vector<double> expected(2 * kEachSide + 1);
  // Where sigma is large, every so many numbers stand for their neighbours.
  const std::int64_t stride = std::max<std::int64_t>(1, width / 1024);
  for (auto x = -40 * width; x < 40 * width; x += stride)
    expected[cell_of(x)] += std::exp(-0.5 * std::pow(static_cast<double>(x) / sigma, 2));
  const double all = std::accumulate(expected.begin(), expected.end(), 0.0);
  std::vector<double> seen(expected.size());
  KeyStream chance(sha256("draws"));
  for (int i = 0; i < kDraws; ++i) ++seen[cell_of(discrete_gaussian(drawn_with, chance))];
  ChiSquared test{0, seen.size() - 1};
  for (std::size_t i = 0; i < seen.size(); ++i)
    test.value += std::pow(seen[i] - kDraws * expected[i] / all, 2) / (kDraws * expected[i] / all);
  return test.p();
}

TEST(DiscreteGaussian, FitsItsExactDistributionAndNoOther) {
  EXPECT_GT(p_of_fit(4, 4, 1), 0.01);
  EXPECT_LT(p_of_fit(4, 4.2, 1), 1e-6);
  EXPECT_LT(p_of_fit(4, 3.8, 1), 1e-6);
  EXPECT_GT(p_of_fit(20, 20, 5), 0.01);
  EXPECT_LT(p_of_fit(19, 20, 5), 1e-6);
  constexpr std::int64_t kWide = std::int64_t{1} << 42U;
  EXPECT_GT(p_of_fit(4 * kWide, 4.0 * kWide, kWide), 0.01);
  EXPECT_LT(p_of_fit(4 * kWide, 4.2 * kWide, kWide), 1e-6);
}

TEST(DiscreteGaussian, TheHonestSitesPayForTheWholeCostAndHardlyMore) {
  for (const Rho rho : {Rho{1}, Rho{24'360'000}, 1000 * kWholeRho}) {
    for (const std::uint32_t honest : {1U, 372U, 100'000U}) {
      const auto sigma = static_cast<long double>(sigma_for(rho, honest));
      const long double paid = 1e9L * kGrid * kGrid / (2 * honest * sigma * sigma);
      EXPECT_LE(paid, rho);
      EXPECT_GT(paid, 0.9999L * rho);
      EXPECT_LE(sigma, kLargestSigma);
    }
  }
}

v1::Bound bound_of(std::initializer_list<std::pair<int, double>> blocks) {
  v1::Bound bound;
  for (const auto& [figures, length] : blocks) {
    v1::Bound::Block& block = *bound.add_blocks();
    block.set_figures(figures);
    block.set_length(length);
    block.set_rho(1000);
  }
  return bound;
}

TEST(BoundedSum, ShortensOnlyWhatIsTooLong) {
  BoundedSum sum(bound_of({{1, 1}, {2, 10}}), 2, 3);
  sum.add(0, std::array{2.5, -5.0}, 1);
  sum.end_patient();
  sum.add(1, std::array{30.0, 40.0}, 1);
  sum.end_patient();
  const std::array expected{1.0, 0.25, -0.5, 1.0, 0.6, 0.8};
  for (std::size_t i = 0; i < expected.size(); ++i)
    EXPECT_NEAR(sum.sums()[i], expected.at(i) * kGrid, 1);
}

TEST(BoundedSum, NoPatientMovesABlockByMoreThanItsLength) {
  Random random(1);
  const std::array odd{0.0,  1e300, -1e300, 1e-320, HUGE_VAL, -HUGE_VAL, static_cast<double>(NAN),
                       1e154};
  const auto value = [&] {
    return random.below(30) == 0 ? odd.at(random.below(odd.size()))
                                 : random.normal() * std::exp(3 * random.normal());
  };
  for (int patient = 0; patient < 3000; ++patient) {
    BoundedSum sum(bound_of({{1, 1}, {3, std::exp(3 * random.normal())}}), 4, 4);
    for (std::size_t rows = patient == 0 ? 10'000 : 1 + random.below(5); rows > 0; --rows)
      sum.add(random.below(5), std::array{value(), value(), value()},
              random.below(9) == 0 ? value() : 1);
    sum.end_patient();
    std::array<__int128, 2> squares{};
    for (std::size_t i = 0; i < sum.sums().size(); ++i)
      squares.at(i % 4 == 0 ? 0 : 1) += __int128{sum.sums()[i]} * sum.sums()[i];
    ASSERT_TRUE(std::max(squares[0], squares[1]) <= __int128{kGrid} * kGrid) << patient;
  }
}

TEST(BoundedSum, RefusesABoundThatDoesNotCoverTheFigures) {
  EXPECT_EQ(cost_of(bound_of({{1, 1}, {2, 10}}), 3), 2000);
  EXPECT_THROW(cost_of(bound_of({{1, 1}}), 3), Error);
  EXPECT_THROW(cost_of(bound_of({{1, NAN}}), 1), Error);
  EXPECT_THROW(cost_of({}, 0), Error);
  v1::Bound dear = bound_of({{1, 1}, {1, 1}});
  dear.mutable_blocks(0)->set_rho(UINT64_MAX);
  EXPECT_THROW(cost_of(dear, 2), Error);
}

TEST(Masks, UnderPrivateEachAbsentMemberWidensTheReach) {
  v1::Roster roster;
  for (int i = 0; i < 300; ++i) roster.add_members()->set_name(std::to_string(i));
  for (int i = 0; i < 250; ++i) roster.add_taking_part(i);
  EXPECT_EQ(neighbours(0, ring_of(roster), reach_of(roster)).size(), 32);
  roster.set_epsilon(1);
  EXPECT_EQ(neighbours(0, ring_of(roster), reach_of(roster)).size(), 132);
}

TEST(Budget, IsNeverOverspentByThoseWhoChargeAtOnce) {
  const ScratchFolder folder;
  Budget(folder / "").begin();
  std::atomic<int> paid = 0;
  {
    std::vector<std::jthread> spenders;
    for (const char* name : {"north", "south", "east"}) {
      spenders.emplace_back([&, name] {
        Budget own(folder / "");
        for (int i = 0; i < 20; ++i) {
          try {
            own.charge(name, 3, i == 0, 100);
            ++paid;
          } catch (const Error& error) {
            EXPECT_EQ(error.shareable(), "The site has too little of its budget left.");
          }
        }
      });
    }
  }
  Budget again(folder / "");
  EXPECT_EQ(paid, 33);
  EXPECT_EQ(again.spent(), 99);
  EXPECT_FALSE(again.in_doubt());
  EXPECT_THROW(again.charge("north", UINT64_MAX, true, 100), Error);
}

TEST(Budget, AFullDiskChargesNothingAndLosesNothing) {
  const ScratchFolder folder;
  Budget budget(folder / "");
  budget.charge("study", 5, true, 100);
  rlimit usual{};
  getrlimit(RLIMIT_FSIZE, &usual);
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  const rlimit full{1, usual.rlim_max};
  setrlimit(RLIMIT_FSIZE, &full);
  bool refused = false;
  try {
    budget.charge("study", 7, false, 100);
  } catch (const Error&) {
    refused = true;
  }
  setrlimit(RLIMIT_FSIZE, &usual);
  (void)std::signal(SIGXFSZ, handler);
  EXPECT_TRUE(refused);
  EXPECT_FALSE(budget.in_doubt());
  budget.charge("study", 1, false, 100);
  EXPECT_EQ(Budget(folder / "").spent(), 6);
}

TEST(Budget, AnyWayOfPuttingBackAnOldRecordLeavesItInDoubt) {
  const auto after = [](const std::function<void(const fs::path&, const fs::path&)>& put_back) {
    const ScratchFolder folder;
    const fs::path state = folder / "state";
    fs::create_directory(state);
    Budget(state).charge("study", 5, true, 100);
    // A file's birth is noted by a clock that ticks every few milliseconds.
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
    fs::copy(state, folder / "copy", fs::copy_options::recursive);
    Budget(state).charge("study", 90, true, 100);
    put_back(folder / "copy", state);
    Budget restored(state);
    restored.begin();
    EXPECT_TRUE(restored.in_doubt());
    EXPECT_THROW(restored.charge("study", 50, true, 100), Error);
    restored.note_at_least(60);
    EXPECT_TRUE(restored.in_doubt());
    restored.resume(0);
    EXPECT_EQ(restored.spent(), 60);
    restored.resume(95);
    restored.charge("study", 5, true, 100);
    EXPECT_THROW(restored.charge("study", 1, true, 100), Error);
  };
  const auto over = fs::copy_options::recursive | fs::copy_options::overwrite_existing;
  after([&](const fs::path& copy, const fs::path& state) { fs::copy(copy, state, over); });
  after([&](const fs::path& copy, const fs::path& state) {
    fs::copy(copy / Budget::kFile, state, over);
  });
  after([](const fs::path&, const fs::path& state) { fs::remove(state / Budget::kFile); });
  after([](const fs::path& copy, const fs::path& state) {
    fs::remove_all(state);
    fs::rename(copy, state);
  });
}

// RFC 4231, cases 1 and 2, and the empty key after them.
TEST(KeyedHash, DoesNotDependOnTheCallBefore) {
  EXPECT_EQ(to_hex(hmac_sha256(std::string(20, '\x0b'), "Hi There")).substr(0, 16),
            "b0344c61d8db3853");
  EXPECT_EQ(to_hex(hmac_sha256("Jefe", "what do ya want for nothing?")).substr(0, 16),
            "5bdcc146bf60754e");
  EXPECT_EQ(to_hex(hmac_sha256({}, {})).substr(0, 16), "b613679a0814d9ec");
}

}  // namespace
}  // namespace cohortmap::privacy
