// From the sites' offers to the variables and the terms of one question.
#pragma once

#include <vector>

#include "common/rounds/analysis.h"

namespace cohortmap {

// Throws for an offer that could not be used.
void check_offer(const v1::Offer& offer, const Columns& columns, std::uint32_t least_floor);

// A site whose version of a needed column does not fit the others' goes into `excluded`. Any other
// column that does not fit is set aside at that site.
Agreement agree_on(std::vector<FromSite<v1::Offer>> offers, const Columns& columns,
                   Exclusions& excluded);

}  // namespace cohortmap
