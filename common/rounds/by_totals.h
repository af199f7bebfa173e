// A question answered from masked totals, as if the sites were one.
#pragma once

#include <optional>

#include "common/rounds/by_summaries.h"

namespace cohortmap {

bool accepts_totals(const v1::SiteState& state);

// What the researcher got before for this question, if none of the sites has changed since. It
// may stand in for sites that are offline now.
std::optional<Outcome> recall_totals(const Asking& asking, Sites& sites);

// Starts again without any site that drops out. Gives nothing if fewer than three sites take part
// and the analysis has summaries to fall back on.
std::optional<Outcome> ask_by_totals(const Asking& asking, Sites& sites);

}  // namespace cohortmap
