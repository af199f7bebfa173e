// `serve`, for a process that starts many agents.
#pragma once

#include "common/cli/command_line.h"
#include "common/tls/probe.h"

namespace cohortmap::agent {

// With --join, it joins this coordinator, which the caller has found by the same token's addresses.
cli::Command serve_command(const tls::Contact& coordinator);

}  // namespace cohortmap::agent
