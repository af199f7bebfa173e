// Flags and commands that the agent and the coordinator both have.
#pragma once

#include "common/cli/command_line.h"
#include "common/store/state_folder.h"

namespace cohortmap::cli {

Flag log_flag();
void choose_log_format(const Arguments& arguments);

// `copy` takes the state folder and the backup. Without it, the folder's files are copied.
using CopyState = std::function<void(const std::string&, const std::string&)>;
Command backup_command(const StateFormat& format, const CopyState& copy = {});
Command restore_command(const StateFormat& format);

}  // namespace cohortmap::cli
