// Finds the nodes that data means by its spellings of codes.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "common/terminology/terminology.h"

namespace cohortmap::terminology {

// One node for each spelling, or kNoNode. A code or alias that is spelled exactly wins. Failing
// that, letter case, dots and leading zeros are overlooked as long as just one node fits.
std::vector<NodeId> match_codes(const Terminology& terminology,
                                std::span<const std::string> spellings);

// Gives an ICD scheme a node for each well-formed spelling, which renumbers its nodes. A listed
// terminology stays as it is.
void extend(Terminology& terminology, std::span<const std::string> spellings);

}  // namespace cohortmap::terminology
