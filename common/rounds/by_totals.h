// A question answered from masked totals, as if the sites were one.
#pragma once

#include <optional>
#include <variant>

#include "common/rounds/by_summaries.h"

namespace cohortmap {

bool accepts_totals(const v1::SiteState& state);

// What the researcher got before for this question, if none of the sites has changed since. It
// may stand in for sites that are offline now.
std::optional<Outcome> recall_totals(const Asking& asking, Sites& sites);

// Why a question is not on totals after all.
inline constexpr const char* kTooFewSites =
    "Fewer than three sites could add to totals, and among so few, masks hide nothing.";
inline constexpr const char* kRestlessSites =
    "Sites kept dropping out or changing their data during the rounds of totals.";

// Starts again without any site that drops out. Where it cannot finish, it gives one of those
// reasons. It takes at least `fewest` sites.
std::variant<Outcome, const char*> ask_by_totals(const Asking& asking, Sites& sites,
                                                 std::size_t fewest);

}  // namespace cohortmap
