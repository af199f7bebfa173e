#include "agent/link/low_priority.h"

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/task_scheduler_observer.h>
#include <sys/resource.h>
#include <unistd.h>

#include <utility>

namespace cohortmap::agent {
namespace {

// With the systemd unit's 10, this is the lowest priority there is.
constexpr int kAddedNiceness = 9;

// On Linux each thread has its own niceness, and the process's ID names the first thread.
void lower_this_thread() {
  setpriority(PRIO_PROCESS, gettid(), getpriority(PRIO_PROCESS, getpid()) + kAddedNiceness);
}

class Helpers final : public tbb::task_scheduler_observer {
 public:
  Helpers() { observe(true); }
  ~Helpers() override { observe(false); }

  void on_scheduler_entry(bool) override {
    thread_local bool lowered = false;
    if (!std::exchange(lowered, true)) lower_this_thread();
  }
};

}  // namespace

std::shared_ptr<void> give_way() {
  lower_this_thread();
  // Observing takes a millisecond to set up, which adds up in a trial of many sites.
  if (tbb::global_control::active_value(tbb::global_control::max_allowed_parallelism) == 1)
    return nullptr;
  return std::make_shared<Helpers>();
}

}  // namespace cohortmap::agent
