// How systems of differential privacy fail, as tests of the real gate.
#include <set>

#include "agent/rounds/every_analysis.h"
#include "common/base/text.h"
#include "support/private_trials.h"

namespace cohortmap::agent {
namespace {

using testing::HasSubstr;

const std::string kPrivate = "protection = \"private\"\nderive = true\nepsilon_per_question = 30\n";
const std::string kById = kPrivate + "epsilon_budget = 1000\n[source]\npatient_id = \"id\"\n";
const std::string kByRow = "[source]\none_row_per_patient = true\n";

v1::AskRequest at_epsilon(double epsilon, const std::string& where = "") {
  v1::AskRequest ask;
  ask.set_epsilon(epsilon);
  ask.mutable_selection()->set_where(where);
  return ask;
}

std::vector<privacy::Word> words_in(const v1::Part& part) {
  std::vector<privacy::Word> words(part.masked().size() / sizeof(privacy::Word));
  privacy::add_bytes(part.masked(), words);
  return words;
}

// Both sites stand alone and draw the same noise, so their parts differ as their sums do. Each
// block is in units of its own length. Returns the longest difference.
double longest_difference(const v1::Round& round, const v1::Part& first, const v1::Part& second) {
  const std::vector<privacy::Word> a = words_in(first);
  const std::vector<privacy::Word> b = words_in(second);
  EXPECT_EQ(a.size(), b.size());
  double longest = 0;
  std::size_t at = 0;
  for (const v1::Tally& tally : round.tallies()) {
    const Shape shape = sent_shape(tally, shape_of(tally, false));
    std::vector<int> block_of;
    for (int block = 0; block < tally.bound().blocks_size(); ++block)
      block_of.insert(block_of.end(), tally.bound().blocks(block).figures(), block);
    std::map<int, double> squares;
    for (std::size_t i = 0; i < shape.size(); ++i, ++at) {
      const int block = tally.bound().lengths() ? 0 : block_of[i % shape.stride()];
      squares[block] += std::pow(privacy::to_figure(a[at] - b[at]), 2);
    }
    for (const auto& [block, square] : squares) {
      if (!tally.bound().lengths() && tally.bound().blocks(block).rho() == 0) {
        EXPECT_EQ(square, 0);
      }
      longest = std::max(longest, std::sqrt(square));
    }
  }
  EXPECT_EQ(at + 2, a.size());
  EXPECT_TRUE(a[at] == b[at]);
  return longest;
}

// Less the figures, and what is fresh or changes with any data.
std::string all_else(v1::TaskReply reply) {
  if (reply.has_part()) {
    reply.mutable_part()->clear_masked();
    reply.mutable_part()->clear_digest();
  } else if (reply.has_offer()) {
    v1::Offer& offer = *reply.mutable_offer();
    offer.clear_nonce();
    offer.clear_stamp();
    offer.clear_credential();
    offer.mutable_report()->clear_released_at();
  }
  return reply.DebugString();
}

// Asks every analysis of the usual rows, and replays each task at a site with these.
double replay_with(const std::vector<std::string>& rows) {
  TestSites sites({join(visits(), "\n")}, kById);
  TestSite other(sites.all[0].name, join(rows, "\n"), kById, 0);
  other.masking.enrolled_key = sites.all[0].key;
  other.restart();
  double longest = 0;
  std::string nonce;
  sites.after = [&](TestSite&, v1::Task task, const v1::TaskReply& reply) {
    if (task.has_introduction())
      task.mutable_introduction()->mutable_roster()->set_nonces(0, nonce);
    const v1::TaskReply replayed = other.answer(task);
    if (replayed.has_offer()) nonce = replayed.offer().nonce();
    ASSERT_EQ(all_else(replayed), all_else(reply));
    if (reply.has_part())
      longest = std::max(longest, longest_difference(task.round(), reply.part(), replayed.part()));
  };
  const std::vector<Any> requests = every_analysis();
  EXPECT_EQ(requests.size(), analyses().size());
  for (const Any& request : requests) {
    const Analysis& analysis = analysis_for(request);
    SCOPED_TRACE(analysis.name());
    const Answer answer =
        run_question(analysis, analysis.complete(request), at_epsilon(30, "y > -99"), sites);
    EXPECT_LE(answer.outcome.protection.spent(), 30);
    EXPECT_GT(answer.outcome.protection.spent(), 0);
  }
  return longest;
}

TEST(Private, APatientWithManyWildRowsMovesNoRoundPastItsBound) {
  std::vector<std::string> rows = visits();
  const std::array wild{"NaN", "inf", "-inf", "1e300", "-1e300", "", "7", "2l6"};
  for (std::size_t row = 0; row < 10'000; ++row) {
    const auto cell = [&](std::size_t step) {
      return std::string(wild.at(row / step % wild.size()));
    };
    // Among the others' rows, and not together.
    rows.insert(rows.begin() + static_cast<std::ptrdiff_t>(1 + row * 7 % rows.size()),
                "wild," + (row % 40 == 0 ? cell(40) : "1e300") + "," +
                    (row % 50 == 0 ? cell(50) : "3") + (row % 2 == 0 ? ",north," : ",east,") +
                    (row % 3 == 0 ? "1e300," : "1,") + std::to_string(row) + "," +
                    std::to_string(100 + row % 800) + ".1");
  }
  const double longest = replay_with(rows);
  EXPECT_LE(longest, 1 + 1e-12);
  EXPECT_GT(longest, 0.99);
}

TEST(Private, TheOrderOfRowsAndRowsOfNobodyChangeNothing) {
  std::vector<std::string> rows = visits();
  std::reverse(rows.begin() + 1, rows.end());
  rows.emplace_back(",50,10,east,1,5,250.83");
  EXPECT_LT(replay_with(rows), 1e-5);
}

TEST(Private, TheOfferIsTheSameWhomeverTheFilterSelects) {
  TestSites sites({join(visits(), "\n")}, kById);
  std::set<std::string> offers;
  for (const char* where : {"", "x > 1000", "ward = 'east'", "ward = 'nowhere'"}) {
    v1::Task task;
    task.set_session("one");
    *task.mutable_question()->mutable_request() = pack(v1::DescribeRequest());
    task.mutable_question()->mutable_selection()->set_where(where);
    task.mutable_question()->set_epsilon(1);
    const v1::TaskReply reply = sites.all[0].answer(task);
    ASSERT_TRUE(reply.has_offer());
    EXPECT_EQ(reply.offer().report().budget().rho_spent(), 0);
    offers.insert(all_else(reply));
  }
  EXPECT_EQ(offers.size(), 1);
}

TEST(Private, NoErrorTellsWhetherAFilterSelectsAnyone) {
  TestSites sites({join(visits(), "\n")}, kById);
  const auto codes = request_of<v1::PathsRequest>(
      R"({"time": "time", "value": "x", "cuts": [50], "step": "30", "align": "ward"})");
  for (const std::string few : {"x > 75", "x > 1000"}) {
    const std::string where = "y > -99 or concat(if(" + few + ", 'a', missing), 'b') = 1";
    EXPECT_GT(
        sites.ask<v1::DescribeResult>(v1::DescribeRequest(), at_epsilon(20, where)).patients(),
        500);
    EXPECT_THAT(error_of([&] { sites.ask<v1::PathsResult>(codes, at_epsilon(20, few)); }).what(),
                HasSubstr("cannot be read as dates"));
  }
}

TEST(Private, ASiteThatOffersToCountRowsIsLeftOut) {
  TestSites sites(counting_tables(5, 400), kPrivate + kByRow);
  sites.after = [](TestSite& site, const v1::Task&, v1::TaskReply& reply) {
    if (site.name == "site 100" && reply.has_offer())
      reply.mutable_offer()->set_patients_recur(true);
  };
  const auto result = sites.ask<v1::DescribeResult>(v1::DescribeRequest(), at_epsilon(10));
  EXPECT_EQ(result.sites(0).status(), v1::SITE_STATUS_REFUSED);
  EXPECT_THAT(result.sites(0).reason(), HasSubstr("counts rows as well as patients"));
  EXPECT_NEAR(result.patients(), 1600, 2 * result.protection().count_margin());
}

TEST(Private, APartIsUniformAndNoMaskRecursAfterADropOutOrARestart) {
  TestSites sites(counting_tables(5, 400), kPrivate + kByRow);
  std::set<privacy::Word> seen;
  std::size_t words = 0;
  std::array<double, 128> ones{};
  int openings = 0;
  sites.before = [&](TestSite& site, v1::Task& task) {
    if (site.name == "site 100" && task.has_question()) ++openings;
    if (task.round().number() == 2 && openings == 1 && site.name == "site 104") site.online = false;
    if (task.round().number() == 2 && openings == 2 && site.name == "site 101") site.restart();
  };
  sites.after = [&](TestSite& site, const v1::Task&, v1::TaskReply& reply) {
    for (const privacy::Word word :
         site.name == "site 100" ? words_in(reply.part()) : std::vector<privacy::Word>()) {
      // Sums and noise are far smaller, so the upper half is the mask's.
      seen.insert(word >> 64U);
      ++words;
      for (std::size_t bit = 0; bit < ones.size(); ++bit)
        ones.at(bit) += static_cast<double>(word >> bit & 1U);
    }
  };
  const auto result = sites.ask<v1::DescribeResult>(v1::DescribeRequest(), at_epsilon(10));
  EXPECT_EQ(openings, 3);
  EXPECT_NEAR(result.patients(), 1600, 2 * result.protection().count_margin());
  EXPECT_EQ(seen.size(), words);
  const auto all = static_cast<double>(words);
  for (const double count : ones) EXPECT_NEAR(count, all / 2, 2.2 * std::sqrt(all));
  // The attempts that were lost count against the same epsilon.
  EXPECT_LE(result.protection().budget().rho_spent(), privacy::rho_of(10));
}

std::string refusal_of(const std::string& policy, const std::function<void(v1::Task&)>& change) {
  TestSites sites(counting_tables(5, 400), kPrivate + kByRow);
  if (!policy.empty()) {
    const std::vector<v1::Member> members = sites.members();
    sites.all[0].set_policy(kPrivate + "roster = \"" +
                            privacy::fingerprint({members.begin(), members.end()}) + "\"\n" +
                            kByRow);
  }
  sites.before = [&](TestSite& site, v1::Task& task) {
    if (site.name == "site 100" && task.has_round()) change(task);
  };
  return sites.ask<v1::DescribeResult>(v1::DescribeRequest(), at_epsilon(10)).sites(0).reason();
}

TEST(Private, ASiteRefusesRostersAndRoundsThatWouldWeakenIt) {
  const auto roster = [](v1::Task& task) -> v1::Roster& {
    return *task.mutable_introduction()->mutable_roster();
  };
  const auto tally = [](v1::Task& task) -> v1::Tally& {
    return *task.mutable_round()->mutable_tallies(0);
  };
  EXPECT_EQ(refusal_of("pinned", [](v1::Task&) {}), "");
  EXPECT_THAT(
      refusal_of("pinned", [&](v1::Task& task) { roster(task).add_members()->set_name("z"); }),
      HasSubstr("has pinned"));
  EXPECT_THAT(
      refusal_of("pinned",
                 [&](v1::Task& task) { *roster(task).add_members() = roster(task).members(4); }),
      HasSubstr("twice"));
  EXPECT_THAT(refusal_of("pinned",
                         [&](v1::Task& task) {
                           roster(task).mutable_members()->RemoveLast();
                           roster(task).mutable_taking_part()->RemoveLast();
                           roster(task).mutable_nonces()->RemoveLast();
                         }),
              HasSubstr("has pinned"));
  EXPECT_THAT(refusal_of("", [&](v1::Task& task) { roster(task).set_honest(5); }),
              HasSubstr("too many sites"));
  EXPECT_THAT(refusal_of("", [&](v1::Task& task) { roster(task).set_epsilon(0); }),
              HasSubstr("another epsilon"));
  EXPECT_THAT(refusal_of("", [&](v1::Task& task) { tally(task).clear_bound(); }),
              HasSubstr("no usable bound"));
  EXPECT_THAT(refusal_of("", [&](v1::Task& task) { tally(task).set_by_site(true); }),
              HasSubstr("of its own"));
  EXPECT_THAT(
      refusal_of("",
                 [&](v1::Task& task) {
                   tally(task).mutable_bound()->mutable_blocks(0)->set_rho(privacy::rho_of(10) + 1);
                 }),
      HasSubstr("cost more"));
}

TEST(Private, ASiteGivesNoSummaryAndNoPlainTotalsByAnyRoute) {
  const TestSite site("north", counting_tables(1, 400)[0], "chains = true\n" + kPrivate + kByRow,
                      0);
  std::vector<Any> requests = every_analysis();
  requests.push_back(pack(
      request_of<v1::GraphRequest>(R"({"attributes": ["x"], "merge": "MERGE_METHOD_PATIENTS"})")));
  for (const Any& request : requests) {
    for (const auto& [session, epsilon] : {std::pair{"", 0.0}, {"", 1.0}, {"open", 0.0}}) {
      v1::Task task;
      task.set_session(session);
      task.set_held_stamp(site.gate->stamp());
      *task.mutable_question()->mutable_request() = request;
      task.mutable_question()->set_epsilon(epsilon);
      EXPECT_THAT(site.answer(task).refusal().reason(),
                  HasSubstr("only with differential privacy"));
    }
  }
}

TEST(Private, ARestoredSiteTakesTheCoordinatorsWordOnlyForMore) {
  TestSites sites(counting_tables(1, 2000), kPrivate + kByRow);
  const auto spent_when_told = [&](privacy::Rho told) {
    sites.before = [&](TestSite&, v1::Task& task) { task.set_rho_spent(told); };
    v1::AskRequest ask = at_epsilon(1);
    ask.set_free_only(true);
    return sites.ask<v1::Quote>(v1::DescribeRequest(), ask).protection().budget().rho_spent();
  };
  EXPECT_EQ(spent_when_told(5000), 5000);
  EXPECT_EQ(spent_when_told(10), 5000);
}

TEST(Private, ACountsNoiseIsWhatTheResultSays) {
  Moments errors;
  double stated = 0;
  for (int seed = 0; seed < 12; ++seed) {
    TestSites sites(counting_tables(5, 600), kPrivate + kByRow, seed);
    const auto result = sites.ask<v1::BinsResult>(
        request_of<v1::BinsRequest>(R"({"by": ["x"], "widths": [100]})"), at_epsilon(2));
    for (const v1::Bin& bin : result.bins()) errors.add(bin.patients() - 100.0);
    stated = result.protection().noise_sd();
  }
  // Four of the five sites add the whole noise between them, on 78% of the cost.
  EXPECT_NEAR(stated, std::sqrt(1.25 / (2 * 0.78e-9 * static_cast<double>(privacy::rho_of(2)))),
              1e-6);
  EXPECT_EQ(errors.count, 360);
  EXPECT_NEAR(errors.sd() / stated, 1, 0.1);
  EXPECT_NEAR(errors.mean, 0, 0.5);
}

TEST(Private, AttacksMeasureLessThanEpsilonAndMoreWithATenthOfTheNoise) {
  const privacy::Rho rho = privacy::rho_of(1);
  for (const auto& [attack, trials] : {std::pair<Attack, std::size_t>{membership, 1000},
                                       {halving, 400},
                                       {pairs_of_filters, 400}}) {
    EXPECT_LT(measured_epsilon(attack, rho, trials), 1);
    EXPECT_GT(measured_epsilon(attack, 100 * rho, trials), 1) << trials;
  }
}

TEST(Private, IntervalsCoverTheTruth) {
  for (const Coverage& kind : coverage_in(50, 8000)) {
    EXPECT_GE(kind.given, 196);
    EXPECT_GE(kind.share(), 0.88);
  }
  EXPECT_GE(coverage_of_survival(40, 3000).share(), 0.85);
}

}  // namespace
}  // namespace cohortmap::agent
