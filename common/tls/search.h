// Finding the coordinator that leads. One that stands by does not listen.
#pragma once

#include <stop_token>

#include "common/tls/probe.h"

namespace cohortmap::tls {

// Probes every address at once, and returns the first that answers. A single address is tried once.
// Several are tried for as long as a takeover lasts. Throws kUnavailable with the cause at each.
Contact find_coordinator(const Whereabouts& known, const std::stop_token& stop = {});

}  // namespace cohortmap::tls
