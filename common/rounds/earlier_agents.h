// Agents of protocol 1 put rare levels under the name "other", or count them with the commonest
// level, and say so only in a sentence of their report. This reads those sentences, so that such
// figures can be shown as withheld.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "cohortmap/v1/report.pb.h"
#include "cohortmap/v1/site_link.pb.h"
#include "cohortmap/v1/variable.pb.h"

namespace cohortmap {

// The position of the level that stands for the variable's rare ones; -1 if none does.
int folded_level(const v1::SiteReport& report, const v1::Variable& variable);

// Whether the variable's commonest level holds patients who do not have it.
bool inflates_commonest(const v1::SiteReport& report, const v1::Variable& variable);

// Sets `lowered` where only the sentences say it.
void mark_if_lowered(v1::SiteReport& report);

// The question in words that such an agent knows.
v1::Question for_earlier_agent(v1::Question question);

// Empty unless some site counted rare levels with the commonest.
std::string misplaced_levels_caveat(std::span<const v1::SiteReport> reports);

}  // namespace cohortmap
