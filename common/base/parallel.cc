#include "common/base/parallel.h"

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/parallel_for.h>

#include <algorithm>
#include <future>

#include "common/base/allowance.h"

namespace cohortmap {

void parallel_for(std::size_t count, std::size_t grain,
                  const std::function<void(std::size_t, std::size_t)>& body) {
  if (count == 0) return;
  throw_if_cancelled();
  if (count <= grain) return body(0, count);
  const std::size_t runs = (count + grain - 1) / grain;
  const auto run = [&, allowance = Allowed::now()](std::size_t i) {
    const Allowed allowed(allowance);
    throw_if_cancelled();
    body(i * grain, std::min(count, (i + 1) * grain));
  };
#ifdef __SANITIZE_THREAD__
  // The sanitizer cannot see how oneTBB's library hands work over, so it gets plain threads.
  auto odd = std::async(std::launch::async, [&] {
    for (std::size_t i = 1; i < runs; i += 2) run(i);
  });
  for (std::size_t i = 0; i < runs; i += 2) run(i);
  odd.get();
#else
  tbb::parallel_for(std::size_t{0}, runs, run);
#endif
}

std::shared_ptr<void> limit_threads(std::size_t threads) {
  if (threads == 0) return nullptr;
  return std::make_shared<tbb::global_control>(tbb::global_control::max_allowed_parallelism,
                                               threads);
}

}  // namespace cohortmap
