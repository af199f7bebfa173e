// Loops on the process's shared pool of threads.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>

namespace cohortmap {

// Calls `body(begin, end)` for each run of `grain` indices below `count`. The runs are the same
// for any number of threads. An exception from one run stops the others and is thrown here.
void parallel_for(std::size_t count, std::size_t grain,
                  const std::function<void(std::size_t, std::size_t)>& body);

// Caps the pool for as long as the returned object lives. 0 leaves one thread for each core.
std::shared_ptr<void> limit_threads(std::size_t threads);

}  // namespace cohortmap
