// What a site says of how it read its rows for a question: whether they are a sample, and roughly
// where the numbers of each column lie.
#pragma once

#include "agent/cohort/reading.h"
#include "agent/disclosure/screen.h"

namespace cohortmap::agent {

// Whether the numbers, NaN aside, take only a few whole values.
bool is_discrete(std::span<const double> values);

// To be merged into the site's report. A gauge is of the whole table, so no choice of filter
// learns anything from it. It has the floor and the noise of any figure, and is then rounded.
v1::SiteReport report_on(const Reading& reading, const Protection& protection);

}  // namespace cohortmap::agent
