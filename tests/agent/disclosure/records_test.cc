// The audit log and the ledger over a long life.
#include "agent/rounds/test_sites.h"
#include "cohortmap/v1/codes.pb.h"
#include "cohortmap/v1/describe.pb.h"
#include "common/base/files.h"
#include "common/statistics/random.h"
#include "common/wire/resources.h"

namespace cohortmap::agent {
namespace {

namespace fs = std::filesystem;
using testing::ElementsAre;
using testing::HasSubstr;

class Rotation : public testing::Test {
 protected:
  // As one run of the agent, in which every file is full after one entry unless `rotate` is false.
  void append(int entries, bool rotate = true) {
    AuditLog log(path_);
    log.rotate_at(rotate ? 1 : 0);
    for (int i = 0; i < entries; ++i) log.append({});
  }

  std::vector<std::uint32_t> numbers() {
    std::vector<std::uint32_t> read;
    const auto each = [&](const v1::AuditRecord& one, auto) { read.push_back(one.number()); };
    EXPECT_EQ(read_audit_log(path_, each).number, 0U);
    return read;
  }

  ScratchFolder folder_;
  fs::path path_ = folder_ / "audit.log";
};

TEST_F(Rotation, GoesOnAfterACrashBetweenTheOldFileAndTheNew) {
  append(2);
  fs::rename(path_, folder_ / "audit/0000000002.log");
  append(1);
  EXPECT_THAT(numbers(), ElementsAre(1, 2, 3));
}

TEST_F(Rotation, GoesOnAfterACrashThoughEveryFullFileIsThenArchived) {
  append(3);
  fs::rename(path_, folder_ / "audit.log.next");
  fs::rename(folder_ / "audit", folder_ / "archive");
  append(1, false);
  fs::rename(folder_ / "archive", folder_ / "audit");
  EXPECT_THAT(numbers(), ElementsAre(1, 2, 3, 4));
}

TEST_F(Rotation, ThatACrashStoppedBeforeTheOldFileMovedIsForgotten) {
  append(2);
  fs::rename(path_, folder_ / "audit.log.next");
  fs::rename(folder_ / "audit/0000000001.log", path_);
  append(2);
  EXPECT_THAT(numbers(), ElementsAre(1, 2, 3));
  EXPECT_FALSE(exists(folder_ / "audit.log.next"));
}

TEST_F(Rotation, LosesNothingOfABackupThatItOvertook) {
  append(1, false);
  const std::string copied = read_file(path_);
  append(2, false);
  append(1);
  folder_.write("audit.log", copied);
  append(1);
  EXPECT_THAT(numbers(), ElementsAre(1, 2, 3, 4));
}

TEST_F(Rotation, RefusesAFileOfAnotherHistory) {
  append(3);
  const ScratchFolder other;
  v1::AuditEntry entry;
  entry.set_researcher("someone else");
  AuditLog(other / "audit.log").append(entry);
  fs::copy(other / "audit.log", path_, fs::copy_options::overwrite_existing);
  EXPECT_THAT(error_of([&] { append(1); }).what(), HasSubstr("audit.log does not follow"));
  EXPECT_EQ(read_file(path_), read_file(other / "audit.log"));
}

TEST_F(Rotation, ThatFailsLeavesTheLogGrowing) {
  folder_.write("audit", "A file is in the way of the folder.");
  append(3);
  EXPECT_THAT(numbers(), ElementsAre(1, 2, 3));
}

Sketch random_sketch(Random& random, std::size_t filled) {
  Sketch sketch{"x", 500};
  for (std::size_t i = 0; i < filled; ++i)
    sketch.buckets.at(random.below(Sketch::kBuckets)) = 1 + random.below(1U << 31U);
  return sketch;
}

TEST(Ledger, FindsEveryNearSketchAndNoFarOne) {
  const ScratchFolder folder;
  Ledger ledger(folder / "ledger.sqlite");
  Random random(1);
  ledger.exclusively([&] {
    for (const std::uint32_t floor : {2, 10, 100}) {
      for (const std::size_t filled : {300, 20'000}) {
        Sketch sketch = random_sketch(random, filled);
        ledger.remember(sketch);
        EXPECT_FALSE(ledger.has_near(sketch, floor));
        // The first change is in the half of a bucket that is not stored.
        for (std::size_t changed = 1; changed <= floor + 1; ++changed) {
          sketch.buckets.at(changed * 16) += changed == 1 ? 1U << 20U : 1;
          EXPECT_EQ(ledger.has_near(sketch, floor), changed <= floor) << changed << " of " << floor;
        }
      }
    }
  });
}

Sketch with_one_more(Sketch sketch) {
  ++sketch.patients;
  ++sketch.buckets.at(0);
  return sketch;
}

TEST(Ledger, LooksAtEverySizeWithinTheFloor) {
  const ScratchFolder folder;
  Ledger ledger(folder / "ledger.sqlite");
  Random random(1);
  const Sketch known = random_sketch(random, 300);
  ledger.exclusively([&] {
    ledger.remember(known);
    Sketch asked = with_one_more(known);
    for (asked.patients = 480; asked.patients <= 520; ++asked.patients)
      EXPECT_EQ(ledger.has_near(asked, 10), asked.patients > 490 && asked.patients < 510);
  });
}

TEST(Ledger, KnowsWhatAnotherProcessAddedAndNotWhatWasRolledBack) {
  const ScratchFolder folder;
  Ledger ledger(folder / "ledger.sqlite");
  Ledger other(folder / "ledger.sqlite");
  Random random(1);
  const auto has_near = [&](const Sketch& sketch) {
    bool near = false;
    ledger.exclusively([&] { near = ledger.has_near(with_one_more(sketch), 10); });
    return near;
  };
  const Sketch theirs = random_sketch(random, 300);
  EXPECT_FALSE(has_near(theirs));
  other.exclusively([&] { other.remember(theirs); });
  EXPECT_TRUE(has_near(theirs));

  const Sketch undone = random_sketch(random, 300);
  const auto fail = [&] {
    ledger.remember(undone);
    throw Error(ErrorKind::kInternal, "The disk is full.");
  };
  EXPECT_THROW(ledger.exclusively(fail), Error);
  const Sketch own = random_sketch(random, 300);
  ledger.exclusively([&] { ledger.remember(own); });
  EXPECT_FALSE(has_near(undone));
  EXPECT_TRUE(has_near(own));
}

TEST(Ledger, ThatIsFullStopsSummariesButNotTotalsUntilItsLimitIsRaised) {
  TestSites sites(counting_tables(3, 40), kTotals + "[limits]\nledger_mb = 1\n");
  v1::AskRequest summaries;
  summaries.set_protection(v1::PROTECTION_KIND_SUMMARIES);
  summaries.set_require_all(true);
  Ledger ledger(sites.all[0].folder / "ledger.sqlite");
  Random random(1);
  while (ledger.bytes() < 1 << 20)
    ledger.exclusively([&] { ledger.remember(random_sketch(random, 20'000)); });
  const auto ask = [&](const v1::AskRequest& how) {
    return sites.ask<v1::DescribeResult>(v1::DescribeRequest(), how).patients();
  };
  EXPECT_THAT(error_of([&] { ask(summaries); }).what(), HasSubstr("raise ledger_mb"));
  EXPECT_NEAR(ask({}), 120, 8);
  sites.all[0].set_policy(kTotals + "[limits]\nledger_mb = 2\n");
  EXPECT_NEAR(ask(summaries), 120, 8);
}

TEST(Gauges, AreNotGivenUnderAPolicyFromBeforeThem) {
  v1::Task task;
  *task.mutable_question()->mutable_request() = pack(v1::DescribeRequest());
  const auto gauges = [&](const std::string& policy) {
    const v1::TaskReply reply = TestSite("site", counting_tables(1, 40)[0], policy, 0).answer(task);
    EXPECT_TRUE(reply.has_release());
    return reply.release().report().gauges_size();
  };
  EXPECT_EQ(gauges(""), 0);
  EXPECT_EQ(gauges("protection = \"summaries\"\n"), 2);
}

class Auditing : public testing::Test {
 protected:
  Auditing() {
    std::string csv = "code\n";
    for (int i = 0; i < 60; ++i) csv += i % 2 == 0 ? "a\n" : "b\n";
    folder_.write("secret", sha256("test"));
    source_ = open_cohort({.data = folder_.write("site.csv", csv),
                           .configuration = folder_.write("agent.toml", "[policy]\n")});
    gate_.emplace(State{folder_ / ""}, *source_, Masking{tls::make_key()});
    v1::CodesRequest request;
    request.add_column("code");
    request.mutable_terminology()->set_name("own");
    set_content(*request.mutable_terminology(), "code,parent,label\nr,,R\na,r,A\nb,r,B\n");
    *task_.mutable_question()->mutable_request() = pack(request);
  }

  v1::TaskReply answer() {
    return gate_->answer(task_, {}, [](const Outgoing&) {}).message().reply();
  }

  ScratchFolder folder_;
  std::unique_ptr<CohortSource> source_;
  std::optional<Gate> gate_;
  v1::Task task_;
};

TEST_F(Auditing, KeepsAQuestionThatComesWithARound) {
  task_.mutable_round();
  ASSERT_TRUE(answer().has_release());
  EXPECT_THAT(read_file(folder_ / "audit.log"), HasSubstr(R"("analysis":"codes")"));
}

TEST_F(Auditing, ReleasesNothingIfATerminologyCannotBeKept) {
  fs::create_symlink("resources", folder_ / "resources");
  EXPECT_TRUE(answer().has_refusal());
}

}  // namespace
}  // namespace cohortmap::agent
