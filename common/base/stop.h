// How long work, and a whole server, learns that it should end.
#pragma once

#include <chrono>
#include <functional>
#include <stop_token>
#include <thread>

#include "common/base/error.h"

namespace cohortmap {

inline void throw_if_stopped(const std::stop_token& stop) {
  if (stop.stop_requested()) throw Error::shared(ErrorKind::kCancelled, "The work was cancelled.");
}

// False if it was cut short.
bool sleep_for(std::chrono::milliseconds duration, const std::stop_token& stop);

// Calls `chore` after each interval until the thread is destroyed. A failure is logged.
std::jthread repeat_every(std::chrono::milliseconds interval, std::function<void()> chore);

// Turns SIGINT, SIGTERM and SIGHUP into a stop request. Create it before any other thread.
class StopSignal {
 public:
  StopSignal();

  [[nodiscard]] std::stop_token token() const { return source_.get_token(); }
  void wait() const;

 private:
  std::stop_source source_;
  std::jthread listener_;
};

}  // namespace cohortmap
