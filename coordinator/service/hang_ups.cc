#include "coordinator/service/hang_ups.h"

#include "common/base/stop.h"

namespace cohortmap::coordinator {

HangUps::HangUps()
    : watcher_(repeat_every(std::chrono::milliseconds(200), [this] {
        const std::lock_guard lock(mutex_);
        for (Call& call : calls_) {
          if (call.is_gone()) call.source.request_stop();
        }
      })) {}

std::shared_ptr<const std::stop_token> HangUps::watch(std::function<bool()> is_gone) {
  const std::lock_guard lock(mutex_);
  const auto call = calls_.insert(calls_.end(), {std::move(is_gone)});
  return {&call->token, [this, call](const std::stop_token*) {
            const std::lock_guard again(mutex_);
            calls_.erase(call);
          }};
}

}  // namespace cohortmap::coordinator
