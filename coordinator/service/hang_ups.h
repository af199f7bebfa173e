// Turns a caller's going into a stop request, which gRPC's blocking calls can only be polled for.
#pragma once

#include <functional>
#include <list>
#include <memory>
#include <mutex>
#include <stop_token>
#include <thread>

namespace cohortmap::coordinator {

// One thread watches every call, since a thread for each would cost more than a cached answer.
class HangUps {
 public:
  HangUps();

  // The token is stopped soon after `is_gone` holds. That is asked for as long as the token lives.
  [[nodiscard]] std::shared_ptr<const std::stop_token> watch(std::function<bool()> is_gone);

 private:
  struct Call {
    std::function<bool()> is_gone;
    std::stop_source source;
    std::stop_token token = source.get_token();
  };

  std::mutex mutex_;
  std::list<Call> calls_;
  std::jthread watcher_;
};

}  // namespace cohortmap::coordinator
