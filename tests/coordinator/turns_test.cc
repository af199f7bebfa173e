#include "coordinator/door/turns.h"

#include <gmock/gmock.h>

namespace cohortmap::coordinator {
namespace {

using testing::ElementsAre;

TEST(Turns, PutAResearcherBeforeTheSitesThatWereWaiting) {
  Turns turns;
  for (const ConnectionId site : {9, 8, 7, 6, 5, 9}) turns.add(site, false);
  turns.add(20, true);
  EXPECT_THAT(turns.take(), ElementsAre(20, 9, 8, 7, 6));
  turns.add(9, false);
  turns.add(20, true);
  EXPECT_THAT(turns.take(), ElementsAre(20, 5, 9));
  EXPECT_TRUE(turns.empty());
}

TEST(Turns, GiveTheSitesHalfHoweverManyResearchersWait) {
  Turns turns;
  for (ConnectionId id = 0; id < 100; ++id) turns.add(id, id < 30);
  EXPECT_EQ(turns.take().size(), 60U);
  EXPECT_THAT(turns.take(), ElementsAre(60, 61, 62, 63));
}

}  // namespace
}  // namespace cohortmap::coordinator
