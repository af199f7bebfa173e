// A group in a few clinical words, such as "older, longer stay".
#pragma once

#include <span>
#include <string>

#include "cohortmap/v1/graph.pb.h"

namespace cohortmap {

// Gives each group a description of its own. It names up to three attributes in which the group is
// at least half an SD from the population. Groups that then read the same add the figures in which
// they differ most. `sources` holds the variable behind each of the result's attributes.
void describe_groups(v1::GraphResult& result, std::span<const v1::Variable* const> sources);

}  // namespace cohortmap
