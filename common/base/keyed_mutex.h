// One lock for each name, so that identical work in flight is done once.
#pragma once

#include <condition_variable>
#include <memory>
#include <mutex>
#include <set>
#include <string>

#include "common/base/stop.h"

namespace cohortmap {

class KeyedMutex {
 public:
  // The key is held until the returned object goes.
  [[nodiscard]] std::shared_ptr<void> lock(const std::string& key,
                                           const std::stop_token& stop = {}) {
    std::unique_lock guard(mutex_);
    if (!freed_.wait(guard, stop, [&] { return !held_.contains(key); })) throw_if_stopped(stop);
    held_.insert(key);
    return {nullptr, [this, key](void*) {
              const std::lock_guard again(mutex_);
              held_.erase(key);
              freed_.notify_all();
            }};
  }

 private:
  std::mutex mutex_;
  std::condition_variable_any freed_;
  std::set<std::string> held_;
};

}  // namespace cohortmap
