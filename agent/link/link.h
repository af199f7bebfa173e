// The agent's connection to the coordinator. The agent dials; nothing listens at the site.
#pragma once

#include <optional>
#include <stop_token>

#include "agent/disclosure/gate.h"
#include "common/tls/probe.h"

namespace cohortmap::agent {

// Answers tasks until `stop`, reconnecting with back-off and renewing the certificate as needed.
// Throws kDenied when the coordinator has revoked the site or does not know it. A coordinator that
// has just been `found` is dialled without a search.
void keep_link(const State& state, CohortSource& source, const Limits& limits,
               std::optional<tls::Contact> found, const std::stop_token& stop);

}  // namespace cohortmap::agent
