// A group in a few clinical words, such as "older, longer stay".
#pragma once

#include <span>
#include <string>

#include "cohortmap/v1/graph.pb.h"

namespace cohortmap {

// Names up to three attributes in which the group is at least half an SD from the population.
// `sources` holds the variable behind each of the result's attributes.
std::string describe_group(const v1::Group& group, const v1::GraphResult& result,
                           std::span<const v1::Variable* const> sources);

}  // namespace cohortmap
