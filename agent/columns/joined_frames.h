// Frames of the same columns, one after another.
#pragma once

#include <vector>

#include "agent/columns/frame.h"

namespace cohortmap::agent {

// There is at least one. A category gets the levels of them all, and `rows` stay as they are.
Frame joined(std::vector<Frame> frames);

}  // namespace cohortmap::agent
