// The commands of cohortmap.
#pragma once

#include <vector>

#include "common/cli/command_line.h"

namespace cohortmap::viewer {

// One for each analysis, and `table`.
std::vector<cli::Command> asking_commands();

// demo and view.
std::vector<cli::Command> viewing_commands();

// sites, login, logout and authority.
std::vector<cli::Command> consortium_commands();

}  // namespace cohortmap::viewer
