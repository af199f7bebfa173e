// The commands of cohortmap-coordinator.
#pragma once

#include <vector>

#include "common/cli/command_line.h"

namespace cohortmap::coordinator {

std::vector<cli::Command> commands();

}  // namespace cohortmap::coordinator
