#include <rapidcheck.h>

#include <set>

#include "agent/cohort/filter.h"
#include "agent/columns/snapshot.h"
#include "agent/site_folder.h"
#include "common/base/allowance.h"
#include "common/base/digest.h"
#include "common/base/files.h"

namespace cohortmap::agent {
namespace {

namespace fs = std::filesystem;
using testing::ElementsAre;
using testing::HasSubstr;

constexpr std::uint32_t kRows = 70'000;  // More than one of a bitmap's containers holds.

EncodedValues encoded(double (*value)(std::uint32_t)) {
  std::vector<double> values;
  for (std::uint32_t row = 0; row < kRows; ++row) values.push_back(value(row));
  return EncodedValues::encode(values);
}

const struct {
  Encoding encoding;
  double (*value)(std::uint32_t);
} kShapes[] = {
    {Encoding::kDictionary,
     [](std::uint32_t i) { return i % 50 == 0 ? kMissing : mix(i) % 100 / 4.0; }},
    {Encoding::kDictionary, [](std::uint32_t) { return 7.0; }},
    {Encoding::kRunLength,
     [](std::uint32_t i) { return i < 10 ? kMissing : std::floor(i / 1000.0); }},
    {Encoding::kBitmap, [](std::uint32_t i) { return mix(i) % 50 == 0 ? i % 3 : 5.0; }},
    {Encoding::kPlain, [](std::uint32_t i) { return i % 9 == 0 ? kMissing : i * 3.0 - 1000; }},
    {Encoding::kPlain, [](std::uint32_t i) { return i % 9 == 0 ? kMissing : 1e9 + i / 7.0; }}};

bool same(double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); }

TEST(Encodings, EachColumnGetsTheEncodingThatSuitsItAndKeepsItsValues) {
  for (const auto& shape : kShapes) {
    const EncodedValues values = encoded(shape.value);
    EXPECT_EQ(values.encoding(), shape.encoding);
    const std::vector<double> decoded = values.at(row_range(0, kRows));
    for (std::uint32_t row = 0; row < kRows; ++row)
      ASSERT_TRUE(same(decoded[row], shape.value(row))) << row;
  }
}

TEST(Encodings, MatchingAndNarrowingFindTheAcceptedRows) {
  for (const auto& shape : kShapes) {
    if (shape.encoding == Encoding::kPlain) continue;
    const EncodedValues values = encoded(shape.value);
    for (const double wanted : {1, 5, 7}) {
      std::vector<std::uint8_t> accepted;
      for (const double value : values.domain())
        accepted.push_back(value == wanted || value == 2 ? 1 : 0);
      Rows expected = row_range(0, kRows);
      std::erase_if(expected, [&](std::uint32_t row) {
        return shape.value(row) != wanted && shape.value(row) != 2;
      });
      EXPECT_TRUE(values.matching(accepted) == expected);
      Rows some = row_range(500, kRows);
      values.narrow(some, accepted);
      std::erase_if(expected, [](std::uint32_t row) { return row < 500; });
      EXPECT_TRUE(some == expected);
    }
  }
}

TEST(EncodingProperty, AnyRunsOfValuesComeBack) {
  EXPECT_TRUE(rc::check([](const std::vector<std::pair<double, std::uint8_t>>& runs) {
    std::vector<double> values;
    for (const auto& [value, length] : runs) values.insert(values.end(), length, value);
    RC_ASSERT(EncodedValues::encode(values).at(row_range(0, values.size())) == values);
  }));
}

Table two_columns() {
  Table table{.patients = Block::copy_of(std::vector<PatientKey>(kRows))};
  table.columns.push_back(
      {{.name = "coded"}, "", false, Levels::of({}), encoded([](std::uint32_t i) -> double {
         return i % 10;
       })});
  table.columns.push_back(
      {{.name = "plain"}, "", false, Levels::of({}), encoded([](std::uint32_t i) {
         return i / 2.0;
       })});
  return table;
}

TEST(Filters, TheMostSelectivePredicateRunsFirst) {
  const Table table = two_columns();
  std::vector<FilterStep> steps;
  EXPECT_THAT(filter_rows(table, Scope(table),
                          parse_expression("coded < 9 and plain < 10 and coded = 3"), &steps),
              ElementsAre(3, 13));
  ASSERT_EQ(steps.size(), 3);
  EXPECT_EQ(steps[0].column, "plain");
  EXPECT_DOUBLE_EQ(steps[1].selectivity, 0.1);
  EXPECT_DOUBLE_EQ(steps[2].selectivity, 0.9);
}

TEST(Filters, AnOftenFilteredColumnGainsAProjection) {
  const Table table = two_columns();
  for (const auto& [where, count] :
       {std::pair("coded = 3", 7000), {"plain between 10 and 20", 21}}) {
    std::vector<FilterStep> steps;
    const Rows first = filter_rows(table, Scope(table), parse_expression(where), &steps);
    for (int again = 0; again < 3; ++again)
      EXPECT_TRUE(filter_rows(table, Scope(table), parse_expression(where), &steps) == first);
    EXPECT_EQ(first.size(), count);
    EXPECT_FALSE(steps.front().used_projection);
    EXPECT_TRUE(steps.back().used_projection);
  }
}

class Store : public testing::Test {
 protected:
  SiteFolder folder_;
  CohortSettings settings_{.data = folder_.write("a.csv", "x,y\n5,a\n6,b\n5,a\n"),
                           .snapshots = folder_ / "snapshots"};
  fs::path snapshot_ = folder_ / "snapshots/cohort.snapshot";
  std::unique_ptr<CohortSource> source_ = open_cohort(settings_);
};

TEST_F(Store, ARestartServesThePrivateSnapshotWithoutParsing) {
  const std::string version = source_->current()->version();
  EXPECT_EQ(fs::status(snapshot_).permissions(), fs::perms::owner_read | fs::perms::owner_write);
  EXPECT_EQ(open_cohort(settings_)->fingerprint(), source_->fingerprint());
  EXPECT_EQ(open_cohort(settings_)->current()->version(), version);

  // Only a reader of the snapshot could see this change.
  std::vector<Table> tables =
      read_snapshot(snapshot_, source_->fingerprint()).value_or(std::vector<Table>());
  tables.at(0).columns[0].info.name = "renamed";
  write_snapshot(snapshot_, source_->fingerprint(), tables);
  const auto restarted = open_cohort(settings_)->current();
  EXPECT_EQ(names_of(*restarted), "renamed|y");
  EXPECT_EQ(spelled(whole(*restarted)), "5|'a';6|'b';5|'a'");
}

TEST_F(Store, ALoadIsCancelledByWhoeverOpenedTheCohortAndByNoQuestion) {
  const std::stop_source agent;
  std::unique_ptr<CohortSource> ending;
  {
    const Allowed allowed({agent.get_token()});
    ending = open_cohort(settings_);
  }
  agent.request_stop();
  EXPECT_EQ(error_of([&] { return ending->current(); }).kind(), ErrorKind::kCancelled);
  EXPECT_FALSE(exists(snapshot_));

  const Allowed question({agent.get_token()});
  EXPECT_EQ(names_of(*source_->current()), "x|y");
}

TEST_F(Store, ADamagedSnapshotIsRebuilt) {
  const std::string version = source_->current()->version();
  const std::string sound = read_file(snapshot_);
  for (std::size_t at = 0; at < sound.size(); at += 37) {
    std::string flipped = sound;
    flipped[at] = static_cast<char>(~flipped[at]);
    for (const std::string& damaged : {flipped, sound.substr(0, at)}) {
      fs::remove(snapshot_);
      folder_.write("snapshots/cohort.snapshot", damaged);
      EXPECT_EQ(open_cohort(settings_)->current()->version(), version);
      EXPECT_TRUE(read_file(snapshot_) == sound);
    }
  }
}

TEST_F(Store, AFailedReloadLeavesThePreviousDataInService) {
  const auto first = source_->current();
  const std::string fingerprint = source_->fingerprint();
  folder_.write("a.csv", "x,y\n1,a\n2\n3,c\n");
  EXPECT_NE(source_->fingerprint(), fingerprint);
  EXPECT_EQ(source_->current(), first);
  folder_.write("a.csv", "x,y\n7,c\n");
  EXPECT_EQ(spelled(whole(*source_->current())), "7|'c'");
  EXPECT_NE(source_->current()->version(), first->version());
  EXPECT_EQ(spelled(whole(*first)), "5|'a';6|'b';5|'a'");
}

TEST_F(Store, RemovedDataIsWithdrawnWithItsSnapshot) {
  EXPECT_EQ(whole(*source_->current()).size(), 3);
  fs::remove(settings_.data);
  EXPECT_THAT(error_of([&] { return source_->current(); }).what(), HasSubstr("a.csv"));
  EXPECT_FALSE(fs::exists(snapshot_));
}

TEST_F(Store, AChangeOfMappingIsFollowed) {
  settings_.configuration = folder_ / "agent.toml";
  source_ = open_cohort(settings_);
  const std::string version = source_->current()->version();
  folder_.write("agent.toml", "[columns.x]\noffer = false");
  EXPECT_TRUE(source_->current()->columns("")[0].withheld);
  EXPECT_NE(source_->current()->version(), version);
  EXPECT_THAT(source_->files(),
              testing::UnorderedElementsAre(settings_.configuration, settings_.data));
}

TEST_F(Store, AFaultyMappingWithdrawsTheDataUntilItIsMended) {
  settings_.configuration = folder_.write("agent.toml", "[policy]");
  source_ = open_cohort(settings_);
  for (const char* fault : {"[columns]\nx = { ofer = false }", "[columns]\nxx = { offer = false }",
                            "[source]\noffer_unlistd = false", "[columns"}) {
    EXPECT_EQ(whole(*source_->current()).size(), 3);
    const std::string fingerprint = source_->fingerprint();
    folder_.write("agent.toml", fault);
    EXPECT_NE(source_->fingerprint(), fingerprint);
    EXPECT_THAT(error_of([&] { return source_->current(); }).what(), HasSubstr("agent.toml line"));
    folder_.write("agent.toml", "[policy]");
  }
}

TEST_F(Store, OldDataIsNotServedUnderAnOlderMapping) {
  settings_.configuration = folder_.write("agent.toml", "[policy]");
  source_ = open_cohort(settings_);
  const auto first = source_->current();
  folder_.write("a.csv", "x,y\n1,a\n2\n3,c\n");
  EXPECT_EQ(source_->current(), first);
  folder_.write("agent.toml", "[columns.x]\noffer = false");
  EXPECT_THAT(error_of([&] { return source_->current(); }).what(), HasSubstr("line 3"));
  folder_.write("a.csv", "x,y\n7,c\n");
  EXPECT_TRUE(source_->current()->columns("")[0].withheld);
}

TEST_F(Store, AnEmptiedOrRemovedDictionaryWithdrawsTheData) {
  const std::string sound = "format = 1\n[variables.x]\noffer = false";
  settings_.dictionary = folder_.write("d.toml", sound);
  source_ = open_cohort(settings_);
  for (const char* emptied : {"", " \n", "# Version 2\n", "format = 1\n[variables]\n"}) {
    EXPECT_TRUE(source_->current()->columns("")[0].withheld);
    folder_.write("d.toml", emptied);
    EXPECT_THAT(error_of([&] { return source_->current(); }).what(),
                HasSubstr("d.toml: It is empty"));
    folder_.write("d.toml", sound);
  }
  EXPECT_TRUE(source_->current()->columns("")[0].withheld);
  fs::remove(settings_.dictionary);
  EXPECT_THAT(error_of([&] { return source_->current(); }).what(), HasSubstr("d.toml"));
}

TEST_F(Store, ASnapshotKeepsHowPatientsAreKnown) {
  folder_.write("a.csv", "mrn,x\n7,1\n7,2\n");
  EXPECT_TRUE(source_->current()->patients("").known());
  const Patients kept = open_cohort(settings_)->current()->patients("");
  EXPECT_EQ(kept.basis, PatientBasis::kRecognisedId);
  EXPECT_EQ(kept.column, "mrn");
}

TEST_F(Store, AFolderThatCannotBeWrittenCostsOnlyTheSnapshot) {
  settings_.snapshots = settings_.data / "inside a file";
  EXPECT_EQ(whole(*open_cohort(settings_)->current()).size(), 3);
}

TEST_F(Store, ARowKeepsItsKeyWhenOthersComeAndGo) {
  const std::vector<PatientKey> before = whole(*source_->current()).patients;
  EXPECT_EQ(std::set(before.begin(), before.end()).size(), 3);
  folder_.write("a.csv", "Y,X\nc,9\nb,6\na,5\n");
  EXPECT_THAT(whole(*source_->current()).patients, ElementsAre(testing::_, before[1], before[0]));
}

TEST_F(Store, PartsAreRunsOfConsecutiveRowsWithTheWholeFilesTypes) {
  const fs::path file = folder_.write("b.csv", "x\n0\n1\n2\n3\n4\n");
  const Frame first = whole(*open_cohort({.data = file, .part = 0, .parts = 2})->current());
  EXPECT_EQ(spelled(first), "0;1");
  EXPECT_EQ(first.columns[0].info.type, ColumnType::kNumeric);
  EXPECT_EQ(spelled(whole(*open_cohort({.data = file, .part = 1, .parts = 2})->current())),
            "2;3;4");
}

}  // namespace
}  // namespace cohortmap::agent
