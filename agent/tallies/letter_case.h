// One site writes "yes" where another writes "Yes". A tally names a level in one spelling, and each
// site reads that as its own.
#pragma once

#include "agent/tallies/pinned_frame.h"
#include "cohortmap/v1/rounds.pb.h"

namespace cohortmap::agent {

// Whether it is a category, and no two of its levels differ only in letter case.
bool allows_any_case(const FrameColumn& column);

// The tally, with the levels of the introduction's `any_case` columns as the frame spells them.
v1::Tally in_own_case(v1::Tally tally, const PinnedFrame& pinned,
                      const v1::Introduction& introduction);

}  // namespace cohortmap::agent
