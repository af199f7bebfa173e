// The analyses that this version has.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "common/rounds/analysis.h"

namespace cohortmap {

std::span<const Analysis* const> analyses();
std::vector<std::string> analysis_names();

// Throws kInput if no analysis answers the request.
const Analysis& analysis_for(const Any& request);

}  // namespace cohortmap
