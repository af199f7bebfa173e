// COHORTMAP_FUZZ names the target to run, and COHORTMAP_FUZZ_SECONDS gives its CPU time.
// libFuzzer's own limits go by the wall clock, so a busy machine would shorten a run or fail it.
#include <sys/time.h>

#include <csignal>
#include <ctime>

#include "common/base/log.h"
#include "common/base/parallel.h"
#include "fuzz/targets.h"

namespace {

constexpr std::time_t kSecondsForOneInput = 30;

// On the abort, libFuzzer keeps the input and shows where it had got to.
void too_slow(int) { std::abort(); }

void limit_cpu_time(std::time_t seconds) {
  const itimerval limit{.it_value = {.tv_sec = seconds}};
  std::signal(SIGPROF, too_slow);
  setitimer(ITIMER_PROF, &limit, nullptr);
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace cohortmap;
  static const auto one_thread = limit_threads(1);
  static const auto target = [] {
    log::set_format(log::Format::kBrief);
    fuzz::Targets all = fuzz::table_targets();
    all.merge(fuzz::text_targets());
    all.merge(fuzz::message_targets());
    all.merge(fuzz::stored_targets());
    all.merge(fuzz::request_targets());
    const char* name = std::getenv("COHORTMAP_FUZZ");
    return all.at(name != nullptr ? name : "delimited");
  }();
  static const char* const seconds = std::getenv("COHORTMAP_FUZZ_SECONDS");
  limit_cpu_time(kSecondsForOneInput);
  fuzz::refused([&] { target({reinterpret_cast<const char*>(data), size}); });
  limit_cpu_time(0);
  // libFuzzer takes this signal as a request to print its figures and end.
  if (seconds != nullptr && std::clock() / CLOCKS_PER_SEC >= std::atol(seconds))
    std::raise(SIGUSR1);
  return 0;
}
