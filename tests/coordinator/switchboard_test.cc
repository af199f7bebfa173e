#include "coordinator/sites/switchboard.h"

#include <gtest/gtest.h>

#include <future>

namespace cohortmap::coordinator {
namespace {

using namespace std::chrono_literals;

v1::LinkRequest reply_to(const std::string& id) {
  v1::LinkRequest message;
  message.mutable_reply()->set_id(id);
  message.mutable_reply()->set_unchanged(true);
  return message;
}

TEST(Switchboard, KeepsASiteOnlineWhenItsOldLineClosesLate) {
  Switchboard board;
  bool hung_up = false;
  const auto old = board.connect("north", "key", {}, [&] { hung_up = true; });
  const auto fresh = board.connect("north", "key", {}, [] {});
  EXPECT_TRUE(hung_up);
  board.disconnect(*old);
  EXPECT_TRUE(board.presence("north").online);
  board.disconnect(*fresh);
  EXPECT_FALSE(board.presence("north").online);
}

TEST(Switchboard, HoldsQuestionsUntilEverySiteHasDialledAgain) {
  Switchboard board;
  int hung_up = 0;
  for (const char* site : {"north", "south"}) board.connect(site, "key", {}, [&] { ++hung_up; });
  board.redial();
  EXPECT_EQ(hung_up, 2);
  auto question = std::async(std::launch::async, [&] { board.await_expected(); });
  board.connect("north", "key", {}, [] {});
  EXPECT_EQ(question.wait_for(50ms), std::future_status::timeout);
  board.connect("south", "key", {}, [] {});
  question.get();
}

TEST(Switchboard, SendsAnUnansweredTaskAgainAndAnAnsweredOneNever) {
  Switchboard board;
  const auto first = board.connect("north", "key", {}, [] {});
  Switchboard::Call call(board);
  call.ask("north", {});
  const std::string id = board.next(*first).value().task().id();
  board.disconnect(*first);
  const auto second = board.connect("north", "key", {}, [] {});
  EXPECT_EQ(board.next(*second).value().task().id(), id);
  board.receive(*second, reply_to(id));
  board.receive(*second, reply_to(id));
  EXPECT_EQ(call.wait(0ms).size(), 1U);

  const auto third = board.connect("north", "key", {}, [] {});
  call.ask("north", {});
  EXPECT_NE(board.next(*third).value().task().id(), id);
}

TEST(Switchboard, CancelsASharedTaskOnlyWhenTheLastCallerLeaves) {
  Switchboard board;
  const auto line = board.connect("north", "key", {}, [] {});
  std::optional<Switchboard::Call> staying(board);
  staying->ask("north", {});
  Switchboard::Call(board).ask("north", {});
  const std::string id = board.next(*line).value().task().id();
  v1::Task other;
  other.set_researcher("other");
  Switchboard::Call later(board);
  later.ask("north", other);
  EXPECT_EQ(board.next(*line).value().task().researcher(), "other");
  staying.reset();
  EXPECT_EQ(board.next(*line).value().cancel(), id);
}

}  // namespace
}  // namespace cohortmap::coordinator
