#include "agent/rounds/test_sites.h"
#include "cohortmap/v1/describe.pb.h"
#include "common/privacy/roster.h"
#include "common/privacy/words.h"

namespace cohortmap::agent {
namespace {

using testing::HasSubstr;

v1::DescribeResult describe(TestSites& sites, const v1::AskRequest& rest = {}) {
  return sites.ask<v1::DescribeResult>(v1::DescribeRequest(), rest);
}

// One letter for each site, from its status.
std::string statuses(const v1::DescribeResult& result) {
  std::string letters;
  for (const v1::SiteReport& site : result.sites()) letters += "?ACOR"[site.status()];
  return letters;
}

// Of counting_tables(4, 6) without its first site: x from 6 to 23.
void expect_last_three(const v1::DescribeResult& result) {
  EXPECT_EQ(result.patients(), 18U);
  EXPECT_NEAR(result.columns(0).mean(), 14.5, 1e-9);
  EXPECT_NEAR(result.columns(0).sd(), std::sqrt(18 * 19 / 12.0), 1e-9);
}

TEST(Driver, AddsSitesThatAreEachUnderTheFloor) {
  TestSites sites(counting_tables(6, 6), kExactTotals);
  const v1::DescribeResult result = describe(sites);
  EXPECT_EQ(result.protection().kind(), v1::PROTECTION_KIND_TOTALS);
  EXPECT_EQ(result.patients(), 36U);
  EXPECT_NEAR(result.columns(0).mean(), 17.5, 1e-9);
  EXPECT_EQ(result.columns(2).levels(0).name(), "east");
  EXPECT_EQ(result.columns(2).levels(0).count(), 12U);
  for (const v1::SiteReport& site : result.sites())
    EXPECT_TRUE(site.patients() == 0 && site.few_patients());
}

TEST(Driver, TakesTheTruestWayThatAllSitesAccept) {
  TestSites two(counting_tables(2, 30), kTotals);
  EXPECT_EQ(describe(two).protection().kind(), v1::PROTECTION_KIND_SUMMARIES);
  EXPECT_THAT(describe(two).protection().reason(), HasSubstr("masks hide nothing"));

  TestSites sites(counting_tables(4, 30), kTotals);
  sites.all[1].set_policy("");
  const v1::DescribeResult mixed = describe(sites);
  EXPECT_EQ(mixed.protection().reason(), "site 101 releases only summaries.");
  EXPECT_EQ(statuses(mixed), "AAAA");
  v1::AskRequest insist;
  insist.set_protection(v1::PROTECTION_KIND_TOTALS);
  EXPECT_EQ(statuses(describe(sites, insist)), "ARAA");
}

TEST(Driver, GivesARepeatedQuestionTheStoredResult) {
  TestSites sites(counting_tables(4, 30), kTotals);
  const v1::DescribeResult first = describe(sites);
  sites.before = [](TestSite&, v1::Task&) { FAIL(); };
  const v1::DescribeResult again = describe(sites);
  EXPECT_EQ(statuses(again), "CCCC");
  EXPECT_EQ(again.columns(0).mean(), first.columns(0).mean());
  EXPECT_NE(first.columns(0).mean(), 59.5);
}

// Calls `trial` with sites that meet `fault` at the opening, and then in each round in turn.
void in_every_round(const std::function<void(TestSite&, const v1::Task&, v1::TaskReply&)>& fault,
                    const std::function<void(TestSites&)>& trial) {
  TestSites whole(counting_tables(4, 6), kExactTotals);
  describe(whole);
  ASSERT_GE(whole.rounds, 3U);
  for (std::uint32_t round = 0; round <= whole.rounds; ++round) {
    SCOPED_TRACE(round);
    TestSites sites(counting_tables(4, 6), kExactTotals);
    sites.after = [&, struck = false](TestSite& site, const v1::Task& task,
                                      v1::TaskReply& reply) mutable {
      if (site.name == "site 100" && task.round().number() == round && !std::exchange(struck, true))
        fault(site, task, reply);
    };
    trial(sites);
  }
}

TEST(Faults, ASiteThatIsLostInAnyRoundIsLeftOutOfEveryFigure) {
  in_every_round([](TestSite& site, auto&, auto&) { site.online = false; },
                 [](TestSites& sites) {
                   const v1::DescribeResult result = describe(sites);
                   EXPECT_EQ(statuses(result), "OAAA");
                   expect_last_three(result);
                 });
}

TEST(Faults, ASiteThatRestartsInAnyRoundTakesPartAgain) {
  in_every_round(
      [](TestSite& site, auto&, auto&) { site.restart(); },
      [](TestSites& sites) { EXPECT_NEAR(describe(sites).columns(0).mean(), 11.5, 1e-9); });
}

TEST(Faults, ASiteThatNeverStaysUpLeavesSummariesOrAFailure) {
  TestSites sites(counting_tables(3, 30), kExactTotals);
  sites.before = [](TestSite& site, v1::Task& task) {
    if (site.name == "site 100" && task.has_round()) site.restart();
  };
  const v1::DescribeResult result = describe(sites);
  EXPECT_EQ(result.protection().kind(), v1::PROTECTION_KIND_SUMMARIES);
  EXPECT_THAT(result.protection().reason(), HasSubstr("kept dropping out"));
  EXPECT_EQ(result.patients(), 90U);
  v1::AskRequest insist;
  insist.set_protection(v1::PROTECTION_KIND_TOTALS);
  EXPECT_EQ(error_of([&] { describe(sites, insist); }).kind(), ErrorKind::kUnavailable);
}

TEST(Faults, DataThatChangesInAnyRoundIsNeverMixedWithItsEarlierVersion) {
  in_every_round(
      [](TestSite& site, auto&, auto&) { site.folder.write("site.csv", "x,y,ward\n33,0,west\n"); },
      [](TestSites& sites) {
        const v1::DescribeResult result = describe(sites);
        const bool earlier = result.patients() == 24;
        EXPECT_EQ(result.columns(0).count(), earlier ? 24U : 19U);
        EXPECT_NEAR(result.columns(0).mean(), earlier ? 11.5 : (18 * 14.5 + 33) / 19, 1e-9);
      });
}

TEST(Faults, AMalformedPartPutsItsSiteOut) {
  in_every_round(
      [](TestSite&, auto&, v1::TaskReply& reply) {
        reply.has_part() ? reply.mutable_part()->mutable_masked()->pop_back()
                         : reply.mutable_offer()->clear_nonce();
      },
      [](TestSites& sites) {
        const v1::DescribeResult result = describe(sites);
        EXPECT_EQ(statuses(result), "RAAA");
        expect_last_three(result);
      });
}

TEST(Faults, AChangedBitFailsTheCheckOfTheTotal) {
  for (const std::size_t byte : {0, 15, 16, 100}) {
    TestSites sites(counting_tables(4, 6), kExactTotals);
    sites.after = [&](TestSite& site, const v1::Task&, v1::TaskReply& reply) {
      if (site.name == "site 102" && reply.has_part())
        reply.mutable_part()->mutable_masked()->at(byte) ^= '\x40';
    };
    EXPECT_THAT(error_of([&] { describe(sites); }).what(), HasSubstr("do not add up"));
  }
}

TEST(Faults, AnImpossibleCountIsNoticedThoughTheCheckFits) {
  for (const double added : {-1e13, 1e13}) {
    TestSites sites(counting_tables(4, 6), kExactTotals);
    sites.after = [&](TestSite& site, const v1::Task&, v1::TaskReply& reply) {
      if (site.name != "site 102" || !reply.has_part()) return;
      std::vector<privacy::Word> words(reply.part().masked().size() / sizeof(privacy::Word) - 1);
      words[0] = privacy::to_word(added);
      words.push_back(privacy::check_word(words, reply.part().digest()));
      privacy::add_bytes(reply.part().masked(), words);
      reply.mutable_part()->set_masked(privacy::to_bytes(words));
    };
    EXPECT_THAT(error_of([&] { describe(sites); }).what(), HasSubstr("impossible count"));
  }
}

TEST(Faults, AReplayedPartIsNoticedAlsoUnderAFreshDigest) {
  for (const bool relabelled : {false, true}) {
    TestSites sites(counting_tables(4, 6), kExactTotals);
    v1::Part recorded;
    sites.after = [&](TestSite& site, const v1::Task& task, v1::TaskReply& reply) {
      if (site.name != "site 100" || task.round().number() != 1) return;
      if (recorded.digest().empty()) return recorded.CopyFrom(reply.part());
      reply.mutable_part()->set_masked(recorded.masked());
      if (!relabelled) reply.mutable_part()->set_digest(recorded.digest());
    };
    describe(sites);
    sites.kept.clear();
    if (relabelled) {
      EXPECT_THAT(error_of([&] { describe(sites); }).what(), HasSubstr("do not add up"));
    } else {
      expect_last_three(describe(sites));
    }
  }
}

TEST(Masks, LeaveOneSitesPartUniformAndAreNeverUsedTwice) {
  TestSites sites(counting_tables(4, 6), kExactTotals);
  std::string received;
  sites.after = [&](TestSite& site, const v1::Task&, v1::TaskReply& reply) {
    if (site.name == "site 101") received += reply.part().masked();
  };
  // Without noise each repeat has the same plain figures, so a repeated mask would repeat a word.
  for (int repeat = 0; repeat < 12; ++repeat) {
    if (repeat % 3 == 1) std::ranges::for_each(sites.all, &TestSite::restart);
    sites.all[0].online = repeat % 4 != 2;
    sites.kept.clear();
    describe(sites);
  }
  std::set<std::string> words;
  for (std::size_t at = 0; at < received.size(); at += 16) words.insert(received.substr(at, 16));
  ASSERT_GT(words.size(), 1000U);
  EXPECT_EQ(words.size(), received.size() / 16);
  std::array<double, 256> seen{};
  for (const char byte : received) ++seen.at(static_cast<unsigned char>(byte));
  const double expected = static_cast<double>(received.size()) / 256;
  double chi_squared = 0;
  for (const double count : seen) chi_squared += (count - expected) * (count - expected) / expected;
  // The masks are not seeded. With 255 degrees of freedom, this is passed once in 10^10 runs.
  EXPECT_LT(chi_squared, 430);
}

TEST(Masks, ASiteAnswersEachRoundOnce) {
  TestSites sites(counting_tables(3, 6), kExactTotals);
  int repeats = 0;
  sites.after = [&](TestSite& site, const v1::Task& task, v1::TaskReply&) {
    if (!task.has_round()) return;
    EXPECT_THAT(site.answer(task).refusal().reason(), HasSubstr("out of turn"));
    ++repeats;
  };
  describe(sites);
  EXPECT_GT(repeats, 0);
}

// Why the first site refuses the roster after `change`; empty if it takes part.
std::string refusal_of(bool pinned, const std::function<void(v1::Introduction&)>& change) {
  TestSites sites(counting_tables(4, 6), kTotals);
  const std::vector<v1::Member> members = sites.members();
  if (pinned) {
    sites.all[0].set_policy(kTotals + "roster = \"" +
                            privacy::fingerprint({members.begin(), members.end()}) + "\"");
  }
  sites.before = [&](TestSite& site, v1::Task& task) {
    if (site.name == "site 100" && task.has_introduction()) change(*task.mutable_introduction());
  };
  std::string reason;
  sites.after = [&](TestSite& site, const v1::Task&, v1::TaskReply& reply) {
    if (site.name == "site 100") reason += reply.refusal().reason();
  };
  (void)error_of([&] { describe(sites); });
  return reason;
}

TEST(Roster, APinnedSiteRefusesAnInventedRepeatedOrMissingMember) {
  EXPECT_EQ(refusal_of(true, [](v1::Introduction&) {}), "");
  const auto invent = [](v1::Introduction& told) {
    told.mutable_roster()->add_members()->set_name("site 999");
  };
  EXPECT_THAT(refusal_of(true, invent), HasSubstr("has pinned"));
  EXPECT_EQ(refusal_of(false, invent), "");
  EXPECT_THAT(refusal_of(true,
                         [](v1::Introduction& told) {
                           v1::Member& twin = *told.mutable_roster()->add_members();
                           twin.set_name("site 999");
                           twin.set_key_digest(told.roster().members(1).key_digest());
                         }),
              HasSubstr("names a member twice"));
  EXPECT_THAT(refusal_of(true,
                         [](v1::Introduction& told) {
                           told.mutable_roster()->mutable_members()->RemoveLast();
                           told.mutable_roster()->mutable_taking_part()->RemoveLast();
                           told.mutable_roster()->mutable_nonces()->RemoveLast();
                         }),
              HasSubstr("has pinned"));
}

TEST(Roster, AnySiteRefusesForgedKeysAndLessProtection) {
  const auto refusal = [](const auto& change) { return refusal_of(false, change); };
  EXPECT_THAT(refusal([](auto& told) { told.mutable_roster()->set_noise(false); }),
              HasSubstr("less protection"));
  EXPECT_THAT(refusal([](auto& told) { told.mutable_roster()->set_floor(9); }),
              HasSubstr("less protection"));
  EXPECT_THAT(refusal([](auto& told) { told.mutable_roster()->set_taking_part(1, 0); }),
              HasSubstr("not distinct"));
  EXPECT_THAT(refusal([](auto& told) { told.mutable_roster()->set_nonces(0, "an earlier nonce"); }),
              HasSubstr("own offer"));
  EXPECT_THAT(refusal([](auto& told) { told.mutable_neighbours()->erase(2); }),
              HasSubstr("key is missing"));
  EXPECT_NE(refusal([](auto& told) {
              (*told.mutable_neighbours())[2].set_mask_key(told.neighbours().at(3).mask_key());
            }),
            "");
  EXPECT_THAT(refusal([](auto& told) {
                told.mutable_roster()->mutable_taking_part()->Truncate(1);
                told.mutable_roster()->mutable_nonces()->DeleteSubrange(1, 3);
              }),
              HasSubstr("too few patients"));
}

TEST(Roster, NeighboursMaskWithEachOther) {
  for (const std::uint32_t sites : {3U, 33U, 34U, 200U}) {
    v1::Roster roster;
    for (std::uint32_t site = 0; site < sites; ++site) roster.add_taking_part(2 * site);
    const std::vector<std::uint32_t> ring = privacy::ring_of(roster);
    for (std::uint32_t site = 0; site < sites; ++site) {
      const std::vector<std::uint32_t> near = privacy::neighbours(site, ring);
      EXPECT_EQ(std::set(near.begin(), near.end()).size(), std::min(sites - 1, 32U));
      for (const std::uint32_t other : near)
        ASSERT_EQ(std::ranges::count(privacy::neighbours(other, ring), site), 1);
    }
  }
}

}  // namespace
}  // namespace cohortmap::agent
