// Turns a node into a filter in the expression language.
#pragma once

#include <span>
#include <string>

#include "common/terminology/terminology.h"

namespace cohortmap::terminology {

// True for a row in which any of the columns has the node's code or a descendant's. Throws if it
// would be too long for a site to take.
std::string node_filter(const Terminology& terminology, NodeId node,
                        std::span<const std::string> columns);

// For an agent of protocol 1, which takes a cell for one code and lacks any_code().
std::string for_first_codes(std::string filter);

}  // namespace cohortmap::terminology
