#pragma once

#include "agent/cohort/cohort.h"
#include "cohortmap/v1/table.pb.h"

namespace cohortmap::agent {

// The cohort's rows as the agent understood them.
v1::TableResult list_rows(const v1::TableRequest& request, const v1::Selection& selection,
                          const Cohort& cohort);

}  // namespace cohortmap::agent
