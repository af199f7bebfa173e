#pragma once

#include <vector>

#include "common/cli/command_line.h"

namespace cohortmap::coordinator {

// The commands that add and remove the consortium's terminologies. `state` is the --state flag.
std::vector<cli::Command> terminology_commands(const cli::Flag& state);

}  // namespace cohortmap::coordinator
