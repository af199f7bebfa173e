// Sums from SQLite against those of the same table in memory. The other engines are tried in
// tests/end_to_end/pushdown.test.mjs. All values are synthetic.
#include "agent/pushdown/streamed_rows.h"

#include <rapidcheck.h>
#include <sqlite3.h>

#include <random>
#include <thread>

#include "agent/cohort/reading.h"
#include "agent/site_folder.h"
#include "common/base/allowance.h"
#include "common/base/text.h"
#include "common/wire/messages.h"

namespace cohortmap::agent {
namespace {

using testing::HasSubstr;
using Texts = std::vector<std::string>;

const Texts kColumns{"age", "weight", "sex",   "stage", "died",
                     "crp", "bmi",    "ratio", "heavy", "ages"};
const Texts kDerived{"ratio = weight / (age - 50)", "heavy = weight > 80 and sex = 'F'",
                     "ages = band(age + weight / 100, 50, 70)"};

// One line is drawn from each list.
const std::vector<Texts> kMappings{
    {"age = {}", "age = { missing = [999] }", "age = { range = [30, 85] }",
     "age = { scale = 0.5, offset = 20, missing = [999], range = [0, 60] }"},
    {"weight = {}", "weight = { scale = 1.1, range = [55.5, 120] }"},
    {"sex = {}", "sex = { recode = { f = 'F', U = '' } }", "sex = { missing = ['U'] }",
     "sex = { levels = ['F', 'M', 'U'] }"},
    {"stage = {}", "stage = { type = 'categorical' }",
     "stage = { type = 'ordinal', levels = ['4', '3', '2', '1'] }"},
    {"crp = {}", "crp = { beyond_limit = 'missing' }"},
    {"bmi = { expression = 'weight / height ^ 2' }",
     "bmi = { expression = 'if(died, weight, coalesce(age, 0)) / 3', range = [10, 35] }"}};

const Texts kTests{"age >= 65",
                   "age between 40 and 60.5",
                   "age in (41, 50, 77, 999)",
                   "age is missing",
                   "weight < 70.25",
                   "weight != age",
                   "sqrt(age - 45) < ln(weight - 60)",
                   "sex = 'F'",
                   "sex in ('M', 'U')",
                   "lower(sex) != 'f'",
                   "sex is missing",
                   "stage = 2",
                   "stage in (1, 4)",
                   "died",
                   "crp > 3",
                   "bmi > 25",
                   "abs(ratio) < 4",
                   "ages >= '50 to <70'",
                   "ages in ('70+') or ages is missing",
                   "heavy"};

const std::string kAge = R"({"column": "age", "centre": 60, "scale": 15})";
const std::string kWeight = R"({"column": "weight", "centre": 75, "scale": 3})";
const std::string kCrp = R"({"column": "crp", "scale": 2, "fill": 1})";
const std::string kWoman = R"({"column": "sex", "level": "F", "centre": 0.5, "scale": 0.1})";
const std::string kBySex = R"({"listed": {"keys": [{"column": "sex"}], "values": ["M", "F"]}})";
const std::string kOwn =
    R"("own_terms": {"parameters": {"@type": "type.googleapis.com/cohortmap.v1.)";

const Texts kTallies{
    "{}",
    R"({"where": [{"column": "bmi", "missing": true}, {"column": "sex", "among": ["F"], "missing": true}]})",
    R"({"where": [{"column": "ages", "among": ["70+"]}, {"column": "heavy", "among": ["0"]}]})",
    R"({"where": [{"column": "absent", "missing": true}]})",
    R"({"axes": [{"listed": {"keys": [{"column": "stage"}], "values": ["1", "3"], "rest": true}}]})",
    R"({"axes": [{"listed": {"keys": [{"column": "weight", "width": 10}, {"column": "sex"}],
        "values": ["7\u001fF", "8\u001fF", "7\u001fM"], "cells": [0, 0, 1], "rest": true}}]})",
    R"({"axes": [{"listed": {"keys": [{"column": "ratio", "width": 0.5, "log": true}], "values": ["0", "1", "2"]}},
        {"listed": {"keys": [{"column": "ages", "width": 5}], "values": ["<50", "70+"]}}]})",
    R"({"search": {"key": {"column": "sex"}, "buckets": 2}})",
    R"({"search": {"key": {"column": "age", "width": 10}, "known": ["6"], "buckets": 3, "spell": [0, 2], "to": 2}})",
    R"({"terms": "TERMS_MAGNITUDES", "features": [{"column": "ratio", "scale": 1}, )" + kCrp + "]}",
    R"({"terms": "TERMS_SQUARES", "axes": [)" + kBySex +
        R"(], "features": [{"column": "bmi", "scale": 1}]})",
    R"({"terms": "TERMS_PRODUCTS", "origins": [1, 2, 3, -1, 0, 4], "axes": [)" + kBySex +
        R"(], "features": [)" + kAge + "," + kWeight + "," + kCrp + "]}",
    // A life table.
    R"({"terms": "TERMS_SUMS", "origins": [0, 0, 1, 1, 2, 2], "features": [)" + kAge +
        R"(], "axes": [{"cuts": {"column": "age", "cuts": [50, 70]}}, {"cuts": {"column": "died", "cuts": [0.5]}}]})",
    "{" + kOwn + R"(RankTerms", "thresholds": [0, 50, 61, 44, 61, 70.5]}, "count": 3}, "axes": [)" +
        kBySex + R"(], "features": [{"column": "age", "scale": 1}]})",
    "{" + kOwn +
        R"(LikelihoodTerms", "coefficients": [-1, 0.7, 4, 0.1]}, "count": 15}, "features": [)" +
        kAge + "," + kWeight + "," + kWoman + R"(, {"column": "died", "scale": 1}]})"};

// No SQL is written for these.
const Texts kOtherTallies{
    R"({"terms": "TERMS_PAIRS", "features": [)" + kAge + "," + kWeight + "," + kCrp + "]}",
    R"({"axes": [{"nearest": {"centres": [0, 0, 1, 1], "features": [)" + kAge + "," + kWeight +
        "]}}]}",
    "{" + kOwn + R"(ResampleTerms", "salt": 3}, "count": 2}, "features": [)" + kAge + "]}"};

v1::Round round_of(const Texts& tallies) {
  v1::Round round;
  for (const std::string& json : tallies) from_json(json, *round.add_tallies());
  return round;
}

std::string first_difference(std::span<const double> found, std::span<const double> expected) {
  if (found.size() != expected.size()) return "the sizes differ";
  for (std::size_t i = 0; i < found.size(); ++i) {
    if (!(std::abs(found[i] - expected[i]) <= 1e-9 * std::max(1.0, std::abs(expected[i]))))
      return exact_text(found[i]) + " and not " + exact_text(expected[i]) + " at " +
             std::to_string(i);
  }
  return "";
}

std::string filter(int depth) {
  const int shape = *rc::gen::resize(100, rc::gen::inRange(0, depth > 0 ? 5 : 1));
  if (shape < 2) return *rc::gen::elementOf(kTests);
  if (shape == 2) return "not (" + filter(depth - 1) + ")";
  const std::string first = filter(depth - 1);
  return "(" + first + (shape == 3 ? ") and (" : ") or (") + filter(depth - 1) + ")";
}

class Pushdown : public testing::Test {
 protected:
  // `visit` recurs, and is sometimes missing.
  Pushdown() {
    std::mt19937 chance(1);  // NOLINT(cert-msc32-c, cert-msc51-cpp)
    const auto number = [&](unsigned below, double from, double step) {
      return chance() % 12 == 0 ? "NULL"
                                : exact_text(from + step * static_cast<double>(chance() % below));
    };
    const auto one_of = [&](const Texts& texts) { return texts[chance() % texts.size()]; };
    Texts rows;
    for (int id = 0; id < 400; ++id) {
      rows.push_back(
          "(" +
          join(Texts{std::to_string(id), number(90, 1, 1), id % 31 == 0 ? "999" : number(70, 25, 1),
                     number(5000, 50, 0.0123), number(40, 1.5, 0.01),
                     one_of(
                         {"'F'", "'F'", "' F '", "'f'", "'M'", "'M'", "'U'", "''", "'NA'", "NULL"}),
                     number(4, 1, 1), number(2, 0, 1),
                     one_of({"'<0.5'", "'1.5'", "'2'", "'3'", "'4.25'", "'12'", "'30'", "NULL"})},
               ",") +
          ")");
    }
    execute(
        "CREATE TABLE t (id INT, visit INT, age INT, weight REAL, height REAL, sex TEXT COLLATE "
        "NOCASE, "
        "stage INT, died INT, crp TEXT); INSERT INTO t VALUES " +
        join(rows, ","));
  }

  void execute(const std::string& sql) const {
    sqlite3* database = nullptr;
    sqlite3_open((folder_ / "site.db").c_str(), &database);
    EXPECT_EQ(sqlite3_exec(database, sql.c_str(), nullptr, nullptr, nullptr), SQLITE_OK);
    sqlite3_close(database);
  }

  [[nodiscard]] std::shared_ptr<const Cohort> load(const std::string& settings,
                                                   bool streamed) const {
    return folder_.load_mapping(std::string("data = 'site.db'\n[source]\n") +
                                (streamed ? "stream = true\nrows_in_memory = 30\n" : "") +
                                settings);
  }

  struct Outcome {
    std::string difference;
    std::size_t passes = 0;
  };

  // `meanwhile` runs once the question is open.
  Outcome compare(
      const std::string& settings, const std::string& where, const Texts& tallies,
      const std::function<void()>& meanwhile = [] {}) const {
    v1::Selection selection;
    selection.set_where(where);
    selection.mutable_derived()->Add(kDerived.begin(), kDerived.end());
    const auto stored = load(settings, false);
    PinnedFrame pinned(View(*stored, selection, {}).select(kColumns));
    const auto streamed = load(settings, true);
    StreamedRows rows(
        std::make_unique<QuestionColumns>(streamed, View(*streamed, selection, {}), Texts()),
        kColumns, {});
    meanwhile();
    const std::vector<Sums> found =
        rows.add_up(round_of(tallies), {v1::Introduction::default_instance(), {}, true});
    for (std::size_t i = 0; i < tallies.size(); ++i) {
      const Sums expected = add_up(round_of({tallies[i]}).tallies(0), pinned, true);
      const std::string difference = first_difference(found[i].figures, expected.figures) +
                                     first_difference(found[i].worth, expected.worth);
      if (!difference.empty()) return {difference + " in " + tallies[i]};
    }
    return {"", rows.passes()};
  }

  static std::string plain(const std::string& id) {
    return "patient_id = '" + id + "'\n[columns]\n" + kMappings.back()[0];
  }

  SiteFolder folder_;
};

TEST_F(Pushdown, SumsEqualThoseInMemoryUnderAnyFilterAndMapping) {
  int cases = 0;
  int without_rows = 0;
  EXPECT_TRUE(rc::check([&] {
    std::string settings =
        *rc::gen::elementOf(Texts{"patient_id = 'id'\n", "patient_id = 'visit'\n"});
    settings +=
        *rc::gen::elementOf(Texts{"", "", "missing = [3]\n", "where = 'bmi > 15 or not died'\n"});
    settings += "[columns]\n";
    for (const Texts& lines : kMappings) settings += *rc::gen::elementOf(lines) + "\n";
    const std::string where = filter(2);
    RC_LOG() << settings << where;
    const Outcome outcome = compare(settings, where, kTallies);
    RC_ASSERT(outcome.difference == "");
    ++cases;
    without_rows += outcome.passes == 0 ? 1 : 0;
  }));
  // The others select so few rows that they are fetched.
  EXPECT_GT(without_rows, cases * 3 / 4);
}

TEST_F(Pushdown, NoRowIsFetchedForCountsMomentsRanksLifeTablesOrALogisticFit) {
  for (const char* id : {"id", "visit"}) {
    for (const std::string& test : kTests) {
      const Outcome outcome = compare(plain(id), "not (" + test + ")", kTallies);
      EXPECT_EQ(outcome.difference, "") << test;
      EXPECT_EQ(outcome.passes, 0) << test;
    }
  }
}

TEST_F(Pushdown, WhatHasNoSqlTakesOnePassForTheWholeRound) {
  for (const char* id : {"id", "visit"}) {
    for (const auto& [where, tallies] :
         {std::pair("age > 30", kOtherTallies), {"weight % age > 9", kTallies}}) {
      const Outcome outcome = compare(plain(id), where, tallies);
      EXPECT_EQ(outcome.difference, "");
      EXPECT_EQ(outcome.passes, 1);
    }
  }
}

TEST_F(Pushdown, APatientWhoseRowsSpanTwoBatchesCountsOnce) {
  execute(R"(WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 300)
             INSERT INTO t SELECT t.* FROM t, n)");
  const Outcome outcome =
      compare(plain("visit"), "weight % age > 9", {kTallies[0], kTallies[4], kTallies[7]});
  EXPECT_EQ(outcome.difference, "");
  EXPECT_EQ(outcome.passes, 1);
}

TEST_F(Pushdown, AWordAmongNumbersIsLeftToTheAgent) {
  execute("UPDATE t SET weight = '-' WHERE id = 7");
  const Outcome outcome = compare(plain("id"), "", kTallies);
  EXPECT_EQ(outcome.difference, "");
  EXPECT_EQ(outcome.passes, 1);
}

TEST_F(Pushdown, RowsThatChangeDuringAQuestionAreNotSeen) {
  execute("PRAGMA journal_mode = WAL");
  EXPECT_EQ(compare(plain("id"), "", kTallies, [&] { execute("DELETE FROM t WHERE age > 50"); })
                .difference,
            "");
}

TEST_F(Pushdown, ASampleHasWholePatientsAndIsOnlyAsThinAsItMustBe) {
  const auto frame_of = [&](const Cohort& cohort, const char* where) {
    return cohort.select({.columns = {"age"}, .where = where});
  };
  const auto cohort = load(plain("visit"), true);
  const Reading strict(cohort, Reading::Manner::kStrict);
  const Frame all = frame_of(strict, "");
  EXPECT_EQ(all.size(), 400);

  const Reading reading(cohort, Reading::Manner::kWithinMemory);
  EXPECT_EQ(frame_of(reading, "number(id) % 20 = 0").size(), 20);
  EXPECT_EQ(reading.one_in(), 1);
  const Frame some = frame_of(reading, "");
  EXPECT_GT(reading.one_in(), 1);
  EXPECT_THAT(some.size(), testing::AllOf(testing::Gt(7), testing::Lt(100)));
  for (const PatientKey patient : some.patients)
    EXPECT_EQ(std::ranges::count(some.patients, patient),
              std::ranges::count(all.patients, patient));
}

TEST_F(Pushdown, AColumnIsBinaryIfNoLaterRowHasAnotherNumber) {
  execute(R"(WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 20000)
             INSERT INTO t (id, died) SELECT i, 1 FROM n;
             ALTER TABLE t ADD falls INT DEFAULT 0; INSERT INTO t (id, falls) VALUES (1, 2))");
  const Frame frame =
      load(plain("id"), true)->select({.columns = {"died", "falls"}, .glimpse = true});
  EXPECT_EQ(frame.columns[0].info.type, ColumnType::kBinary);
  EXPECT_EQ(frame.columns[1].info.type, ColumnType::kNumeric);
}

TEST_F(Pushdown, ACancelledQuestionEndsItsQuery) {
  // After the first rows, it counts without end.
  const auto cohort = load(R"(patient_id = 'id'
      query = 'WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT i AS id, 5 AS age FROM n')",
                           true);
  std::stop_source cancelled;
  const std::jthread later([&] {
    std::this_thread::sleep_for(std::chrono::milliseconds(50));
    cancelled.request_stop();
  });
  const Allowed allowed({cancelled.get_token()});
  const Reading reading(cohort, Reading::Manner::kWithinMemory);
  EXPECT_THAT(error_of([&] { return reading.select({.columns = {"age"}}); }).what(),
              HasSubstr("cancelled"));
}

}  // namespace
}  // namespace cohortmap::agent
