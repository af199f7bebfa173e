#include "coordinator/service/hang_ups.h"

#include <gtest/gtest.h>

#include <atomic>

#include "common/base/stop.h"

namespace cohortmap::coordinator {
namespace {

TEST(HangUps, StopTheCallThatIsGoneAndNoOther) {
  HangUps hang_ups;
  std::atomic<bool> gone = false;
  std::atomic<int> asked_after_the_end = 0;
  const auto staying = hang_ups.watch([] { return false; });
  auto ended = hang_ups.watch([&] { return gone && ++asked_after_the_end > 0; });
  const auto going = hang_ups.watch([&] { return gone.load(); });
  ended.reset();
  gone = true;
  EXPECT_FALSE(sleep_for(std::chrono::minutes(1), *going));
  EXPECT_FALSE(staying->stop_requested());
  EXPECT_EQ(asked_after_the_end, 0);
}

}  // namespace
}  // namespace cohortmap::coordinator
