#pragma once

#include <vector>

#include "common/cli/command_line.h"

namespace cohortmap::coordinator {

// The commands that back up, restore, move and share the state. `state` is the --state flag.
std::vector<cli::Command> storage_commands(const cli::Flag& state);

}  // namespace cohortmap::coordinator
