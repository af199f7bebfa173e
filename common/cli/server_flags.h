// Flags and commands that the agent and the coordinator both have.
#pragma once

#include "common/cli/command_line.h"
#include "common/store/state_folder.h"

namespace cohortmap::cli {

Flag log_flag();
void choose_log_format(const Arguments& arguments);

Command backup_command(const StateFormat& format);
Command restore_command(const StateFormat& format);

}  // namespace cohortmap::cli
