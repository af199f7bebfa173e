#include "agent/commands/commands.h"

namespace cohortmap::agent {

cli::Flag state_flag() {
  return {"--state", "DIR", "The folder of this site's key, settings and audit log", true};
}

std::vector<cli::Flag> with_data_flags(std::vector<cli::Flag> flags) {
  flags.push_back(
      {"--data", "FILE", "The cohort, or a TOML file that describes it, in place of agent.toml's"});
  flags.push_back({"--dictionary", "FILE", "The consortium's dictionary of variables"});
  return flags;
}

State joined_state(const cli::Arguments& arguments) {
  State state{arguments.text("--state")};
  State::format().require(state.folder);
  return state;
}

CohortSettings cohort_settings(const cli::Arguments& arguments) {
  CohortSettings settings{.data = arguments.text("--data"),
                          .dictionary = arguments.text("--dictionary")};
  if (arguments.has("--state"))
    settings.configuration = State{arguments.text("--state")}.configuration();
  return settings;
}

}  // namespace cohortmap::agent
