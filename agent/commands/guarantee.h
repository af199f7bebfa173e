// What `check` and `doctor` say of a site under `private`.
#pragma once

#include <string>
#include <vector>

#include "agent/cohort/cohort.h"
#include "agent/site/configuration.h"

namespace cohortmap::agent {

inline constexpr const char* kUnpinned =
    "No roster is pinned, so the guarantee rests on the coordinator's honesty; see "
    "`cohortmap-agent roster`.";

// What else its guarantee rests on beside the agent itself, in sentences. Throws if the site could
// answer nothing.
std::vector<std::string> terms_of_guarantee(const Policy& policy, const Cohort& cohort);

}  // namespace cohortmap::agent
