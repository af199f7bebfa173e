// Path maps in site mode, which also hold every patient's path.
#pragma once

#include "agent/summaries/summariser.h"

namespace cohortmap::agent {

// The PathsResult of a complete PathsRequest.
Any map_paths(const Any& request, const std::string& site, Screen& screen);

}  // namespace cohortmap::agent
