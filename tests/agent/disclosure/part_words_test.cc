// A round's part as the audit log puts it in words.
#include "agent/commands/part_words.h"

#include <gmock/gmock.h>

#include "common/base/error.h"
#include "common/wire/messages.h"

namespace cohortmap::agent {
namespace {

std::vector<std::string> cells_in_words(const std::string& tally, const std::string& cells) {
  v1::PlainPart part;
  from_json(R"({"round": {"tallies": [)" + tally + R"(]}, "tallies": [)" + cells + "]}", part);
  const v1::PartInWords words = in_words(part);
  return {words.tallies(0).cells().begin(), words.tallies(0).cells().end()};
}

TEST(PartWords, RefuseFiguresThatDoNotMatchTheRound) {
  const std::string halves = R"({"axes": [{"cuts": {"column": "x", "cuts": [50]}}]})";
  EXPECT_THAT(cells_in_words(halves, R"({"at": [1], "figures": [4]})"),
              testing::ElementsAre("x from 50: 4 patients"));
  EXPECT_THROW(cells_in_words(halves, R"({"at": [0, 1], "figures": [4]})"), Error);
  EXPECT_THROW(cells_in_words(halves, R"({"at": [2], "figures": [4]})"), Error);
  EXPECT_THROW(cells_in_words(halves, "{}, {}"), Error);
}

TEST(PartWords, ShowACountThatCannotBeOneAsItIs) {
  EXPECT_THAT(cells_in_words("{}", R"({"at": [0], "figures": [-1e300]})"),
              testing::ElementsAre("all: -1e+300 patients"));
}

TEST(PartWords, GiveNoMeansForASpellingThatNamesFeatures) {
  const std::string spelling = R"({"spelling": {"key": {"column": "code"}}, "terms": "TERMS_SUMS",
                                   "features": [{"column": "x", "scale": 1}]})";
  EXPECT_THAT(cells_in_words(spelling, R"({"at": [7], "figures": [4]})"),
              testing::ElementsAre("cell 7: 4 patients"));
}

}  // namespace
}  // namespace cohortmap::agent
