// A program's declaration, written out for man and for shells.
#pragma once

#include <string>

#include "common/cli/command_line.h"

namespace cohortmap::cli {

std::string manual_page(const Program& program);

// For bash, zsh or fish.
std::string completion_script(const Program& program, const std::string& shell);

}  // namespace cohortmap::cli
