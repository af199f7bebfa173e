#pragma once

#include <vector>

#include "common/cli/command_line.h"
#include "common/wire/token.h"

namespace cohortmap::coordinator {

// The addresses in this flag, if members could dial them.
std::vector<Address> public_addresses(const cli::Arguments& arguments, const std::string& flag);

// The commands that change the consortium's addresses and authority. `state` is the --state flag.
std::vector<cli::Command> identity_commands(const cli::Flag& state);

}  // namespace cohortmap::coordinator
