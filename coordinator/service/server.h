// The running coordinator: one TLS port for agents and researchers, and its housekeeping.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>

#include "coordinator/store/state.h"

namespace cohortmap::coordinator {

struct ServerSettings {
  std::optional<Address> listen;  // Every interface, or loopback for a loopback address.
  std::optional<Address> metrics;
  Seconds certificate_lifetime = 7 * kDay;
  std::int64_t cache_bytes = 1 << 30;
};

// Serves for as long as `while_serving` runs, which is told the consortium's address.
void serve(const State& state, const ServerSettings& settings,
           const std::function<void(const Address&)>& while_serving);

}  // namespace cohortmap::coordinator
