#include "agent/tallies/sums.h"

#include "agent/site_folder.h"
#include "common/wire/messages.h"

namespace cohortmap::agent {
namespace {

using testing::ElementsAre;

class Tallies : public testing::Test {
 protected:
  // Cell by cell: the patients, the rows, and the terms.
  std::vector<double> figures(const std::string& json) {
    v1::Tally tally;
    from_json(json, tally);
    return add_up(tally, pinned_, true).figures;
  }

  // Patient 1 has the first and the last row.
  PinnedFrame pinned_{
      {.columns = {{{"x"}, {}, {1, 2, NAN, 7}},
                   {{"y"}, {}, {0.3, 5, 4, 0}},
                   {{"ward", ColumnType::kCategorical}, {"east", "west"}, {0, 1, 1, 0}}},
       .rows = {0, 1, 2, 3},
       .patients = {1, 2, 3, 1},
       .patients_recur = true}};
};

TEST_F(Tallies, CountAPatientOnceInACell) {
  EXPECT_THAT(figures("{}"), ElementsAre(3, 4));
  EXPECT_THAT(
      figures(
          R"({"axes": [{"listed": {"keys": [{"column": "WARD"}], "values": ["west", "east"]}}]})"),
      ElementsAre(2, 2, 1, 2));
}

TEST_F(Tallies, AdmitRowsByConditions) {
  EXPECT_THAT(figures(R"({"where": [{"column": "x", "missing": true}]})"), ElementsAre(1, 1));
  EXPECT_THAT(figures(R"({"where": [{"column": "x", "among": ["2"], "missing": true}]})"),
              ElementsAre(2, 2));
  EXPECT_THAT(figures(R"({"where": [{"column": "ward", "among": ["north"]}]})"), ElementsAre(0, 0));
  pinned_.set_aside("X");
  EXPECT_THAT(figures(R"({"where": [{"column": "x", "missing": true}]})"), ElementsAre(0, 0));
}

TEST_F(Tallies, PutAValueAtACutInTheHigherCell) {
  EXPECT_THAT(figures(R"({"axes": [{"cuts": {"column": "x", "cuts": [2]}}]})"),
              ElementsAre(1, 1, 2, 2));
  EXPECT_THAT(
      figures(R"({"axes": [{"listed": {"keys": [{"column": "y", "width": 0.1}, {"column": "ward"}],
                                               "values": ["3\u001feast"], "rest": true}}]})"),
      ElementsAre(1, 1, 3, 3));
}

TEST_F(Tallies, GiveARowToTheNearestCentreAndTheFirstOnATie) {
  const std::string nearest =
      R"({"axes": [{"nearest": {"features": [{"column": "x", "scale": 1}], "centres": [0, 2, 8])";
  EXPECT_THAT(figures(nearest + "}}]}"), ElementsAre(1, 1, 1, 1, 1, 1));
  EXPECT_THAT(figures(nearest + R"(, "second": true}}]})"), ElementsAre(1, 1, 1, 2, 0, 0));
}

TEST_F(Tallies, AddTheTermsOfScaledFeatures) {
  const std::string x = R"({"column": "x", "centre": 1, "scale": 2)";
  EXPECT_THAT(figures(R"({"terms": "TERMS_SQUARES", "features": [)" + x + "}]}"),
              ElementsAre(2, 3, 3.5, 9.25));
  EXPECT_THAT(
      figures(R"({"terms": "TERMS_SUMS", "origins": [1], "features": [)" + x + R"(, "fill": 5}]})"),
      ElementsAre(3, 4, 1.5));
  EXPECT_THAT(figures(R"({"terms": "TERMS_PRODUCTS", "features": [)" + x +
                      R"(}, {"column": "ward", "level": "west", "scale": 1}]})"),
              ElementsAre(2, 3, 3.5, 1, 9.25, 0.5, 1));
  EXPECT_THAT(figures(R"({"terms": "TERMS_PAIRS", "features": [)" + x +
                      R"(}, {"column": "y", "scale": 1}]})"),
              ElementsAre(2, 3, 3.5, 5.3, 9.25, 25.09, 2.5));
}

TEST_F(Tallies, SpellAValueOnceForEachPatient) {
  // "east" has the length 4, which is the third bit.
  EXPECT_THAT(figures(R"({"search": {"key": {"column": "ward"}, "known": ["west"], "buckets": 1,
                                     "spell": [0], "to": 1}})"),
              ElementsAre(1, 1, -1, -1, 1, -1, -1, -1, -1, -1));
}

TEST_F(Tallies, AskForMoreNoiseWhereAScaleIsTooFine) {
  v1::Tally tally;
  from_json(
      R"({"terms": "TERMS_SUMS", "features": [{"column": "ward", "level": "north", "scale": 0.01},
                                                    {"column": "x", "scale": 0.001}]})",
      tally);
  EXPECT_THAT(add_up(tally, pinned_, true).worth,
              ElementsAre(100, testing::DoubleNear(500 * std::sqrt(18), 1e-6)));
}

TEST_F(Tallies, RefuseWhatIsMalformed) {
  for (const char* json :
       {R"({"features": [{"column": "x"}]})", R"({"features": [{"column": "ward", "scale": 1}]})",
        R"({"axes": [{"cuts": {"column": "x", "cuts": [2, 1]}}]})",
        R"({"features": [{"column": "x", "scale": 1}], "origins": [1, 2]})",
        R"({"search": {"key": {"column": "x"}, "buckets": 4000000000}})"})
    EXPECT_EQ(error_of([&] { figures(json); }).kind(), ErrorKind::kInput) << json;
}

}  // namespace
}  // namespace cohortmap::agent
