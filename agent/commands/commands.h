// The commands of cohortmap-agent.
#pragma once

#include "agent/cohort/cohort.h"
#include "agent/site/state.h"
#include "common/cli/command_line.h"

namespace cohortmap::agent {

cli::Command join_command();
cli::Command serve_command();
cli::Command serve_many_command();
cli::Command local_command();
cli::Command check_command();
cli::Command split_command();
cli::Command preview_command();
cli::Command audit_command();
cli::Command roster_command();
cli::Command budget_command();
cli::Command doctor_command();
cli::Command set_address_command();

// What the site's staff are told while its budget is in doubt.
std::string doubt_about_budget(const State& state);

// What most of them share.
cli::Flag state_flag();
std::vector<cli::Flag> with_data_flags(std::vector<cli::Flag> flags);

// Throws unless the site has joined a consortium.
State joined_state(const cli::Arguments& arguments);

CohortSettings cohort_settings(const cli::Arguments& arguments);

}  // namespace cohortmap::agent
