// The running coordinator: one TLS port for agents and researchers, and its housekeeping.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <stop_token>

#include "common/base/clock.h"
#include "common/wire/token.h"
#include "coordinator/store/state.h"

namespace cohortmap::coordinator {

struct ServerSettings {
  std::optional<Address> listen;  // Every interface, or loopback for a loopback address.
  std::optional<Address> metrics;
  Seconds certificate_lifetime = 7 * kDay;
  std::int64_t cache_bytes = 1 << 30;
};

// Runs until `stop`. On PostgreSQL it listens only while it leads, and stands by otherwise. Each
// time that it begins to serve, `serving` is told its address.
void serve(const State& state, const ServerSettings& settings, const std::stop_token& stop,
           const std::function<void(const Address&)>& serving);

}  // namespace cohortmap::coordinator
