#include "common/base/stop.h"

#include <condition_variable>
#include <csignal>
#include <mutex>

#include "common/base/log.h"

namespace cohortmap {

bool sleep_for(std::chrono::milliseconds duration, const std::stop_token& stop) {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any().wait_for(lock, stop, duration, [] { return false; });
  return !stop.stop_requested();
}

std::jthread repeat_every(std::chrono::milliseconds interval, std::function<void()> chore) {
  return std::jthread([interval, chore = std::move(chore)](const std::stop_token& stop) {
    while (sleep_for(interval, stop)) {
      try {
        chore();
      } catch (const std::exception& error) {
        log::error(error.what());
      }
    }
  });
}

StopSignal::StopSignal() {
  sigset_t signals;
  sigemptyset(&signals);
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) sigaddset(&signals, signal);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  listener_ = std::jthread([this, signals](const std::stop_token& stop) {
    const std::stop_callback wake(stop, [self = pthread_self()] { pthread_kill(self, SIGHUP); });
    int caught = 0;
    sigwait(&signals, &caught);
    source_.request_stop();
  });
}

void StopSignal::wait() const {
  while (sleep_for(std::chrono::hours(1), token())) {
  }
}

}  // namespace cohortmap
