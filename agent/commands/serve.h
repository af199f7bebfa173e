// `serve`, for a process that starts many agents.
#pragma once

#include "common/cli/command_line.h"
#include "common/tls/probe.h"

namespace cohortmap::agent {

// For a site that has just joined this coordinator, and so need not search for it.
cli::Command serve_command(const tls::Contact& coordinator);

}  // namespace cohortmap::agent
