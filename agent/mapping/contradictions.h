// Settings that say opposite things, or that cannot apply to what they are given for.
#pragma once

#include <vector>

#include "agent/mapping/mapping.h"

namespace cohortmap::agent {

// A warning for each, which says which one counts. None is an error, since such mappings are in
// service.
std::vector<Note> contradictions_in(const TableRule& rule);

}  // namespace cohortmap::agent
