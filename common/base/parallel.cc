#include "common/base/parallel.h"

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/parallel_for.h>

#include <algorithm>

namespace cohortmap {

void parallel_for(std::size_t count, std::size_t grain,
                  const std::function<void(std::size_t, std::size_t)>& body) {
  if (count == 0) return;
  if (count <= grain) return body(0, count);
  tbb::parallel_for(std::size_t{0}, (count + grain - 1) / grain, [&](std::size_t run) {
    body(run * grain, std::min(count, (run + 1) * grain));
  });
}

std::shared_ptr<void> limit_threads(std::size_t threads) {
  if (threads == 0) return nullptr;
  return std::make_shared<tbb::global_control>(tbb::global_control::max_allowed_parallelism,
                                               threads);
}

}  // namespace cohortmap
