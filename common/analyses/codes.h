#pragma once

#include "cohortmap/v1/codes.pb.h"
#include "common/analyses/analysis.h"
#include "common/terminology/terminology.h"

namespace cohortmap {

const Analysis& codes_analysis();

// With its labels. Throws for a name that is neither built in nor was given its content.
terminology::Terminology terminology_of(const v1::CodesRequest& request);

// For a request without columns, `merged` has no sites.
v1::CodesResult codes_result(const v1::CodesRequest& request, const v1::MergedCodes& merged);

}  // namespace cohortmap
