// Flags that set the fields of a request: --min-count sets min_count.
#pragma once

#include <string>
#include <vector>

#include "common/cli/command_line.h"
#include "common/wire/messages.h"

namespace cohortmap::cli {

// How a request is asked for on a command line.
struct Usage {
  const Message* request;  // An empty one.
  std::string summary;
  std::string example;
  std::vector<Flag> flags;
  // Turns a file that a flag names into the content that is sent. Without it, the file is.
  std::function<std::string(const std::string& flag, std::string bytes, const std::string& path)>
      condense;
};

// A list field takes values between commas, and an enum the end of its name in any letter case.
// A repeated message whose first field is a list takes one message for each use of the flag.
// A Resource takes the file of that name if there is one, and otherwise only the name.
// "auto" sets the field's namesake that starts with `auto_`, if it has one.
// Flags without a field of their name are left to the caller.
Any request_from(const Usage& usage, const Arguments& arguments);

// Adds those of `more` whose names are new.
void add_flags(std::vector<Flag>& flags, const std::vector<Flag>& more);

}  // namespace cohortmap::cli
