// Lets everything else on the machine go before an agent's computing.
#pragma once

#include <memory>

namespace cohortmap::agent {

// Lowers the calling thread's priority for good, and that of the pool's threads which help it while
// the returned object lives. The link's threads keep theirs, and so hear of a cancellation at once.
[[nodiscard]] std::shared_ptr<void> give_way();

}  // namespace cohortmap::agent
