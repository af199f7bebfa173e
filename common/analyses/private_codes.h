// Finds which codes are worth counting under `private`. The hierarchy is public, so none needs
// spelling: every node that could be there is counted, and for ICD, every way to go on from one
// that stands out.
#pragma once

#include <string>
#include <vector>

#include "common/rounds/totals.h"
#include "common/terminology/terminology.h"

namespace cohortmap {

std::vector<std::string> find_common_codes(const terminology::Terminology& terminology,
                                           double share, Totals& totals);

}  // namespace cohortmap
