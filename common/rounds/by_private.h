// A question answered from totals with differential privacy, or a quote for that.
#pragma once

#include "common/rounds/by_summaries.h"

namespace cohortmap {

// Why the question is under `private`; empty if it is not.
std::string reason_for_private(const Asking& asking, const v1::AskRequest& ask, Sites& sites);

// With `free_only`, it gives the most precise result that is stored, or else a Quote.
Outcome ask_privately(const Asking& asking, const v1::AskRequest& ask, Sites& sites);

}  // namespace cohortmap
