// The floor on a hierarchy: uses of too few patients move up until they are enough.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <span>
#include <vector>

#include "agent/columns/frame.h"

namespace cohortmap::agent {

// For each node in use, its uses in each population, as a position in that population's frame for
// each use.
using CodeUses = std::map<std::uint32_t, std::vector<std::vector<std::uint32_t>>>;

// Afterwards each node has, in each population, either no use or those of at least `floor`
// patients. That holds for any `parent_of` that gives a lower number; node 0 is the root.
//
// The populations move together, so that a comparison sees both at one level of detail. A root
// with too few takes in the smallest node below `spare_end`, since to leave its uses out would let
// their number be found from the column's total. Only where there is none are they dropped.
void move_rare_codes_up(CodeUses& uses, std::span<const Frame* const> frames, std::uint32_t floor,
                        const std::function<std::uint32_t(std::uint32_t)>& parent_of,
                        std::uint32_t spare_end);

}  // namespace cohortmap::agent
