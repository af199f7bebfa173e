// Standing by until PostgreSQL lets this coordinator lead.
#pragma once

#include <functional>
#include <memory>
#include <stop_token>

#include "coordinator/store/store.h"

namespace cohortmap::coordinator {

// Returns the store once its session has the lead, or null at `stop`. It waits out a database that
// cannot be reached, and throws for one that cannot be used. `standing_by` is called each time
// that it begins to wait for another.
std::unique_ptr<Store> await_lead(const State& state, const std::stop_token& stop,
                                  const std::function<void(Store&)>& standing_by);

}  // namespace cohortmap::coordinator
