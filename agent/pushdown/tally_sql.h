// Has the database add up one tally.
#pragma once

#include <string>
#include <vector>

#include "agent/pushdown/grouping.h"
#include "agent/pushdown/running_sums.h"

namespace cohortmap::agent {

// The columns that the tally reads and the site has, as the question names them. `columns` has the
// question's, and need have no rows.
std::vector<std::string> columns_read_by(const v1::Tally& tally, const PinnedFrame& columns);

// Throws Inexpressible, and may then have added some of the rows to `sums`.
void add_in_database(const SqlContext& context, const PinnedFrame& columns,
                     const v1::Introduction& introduction, bool rows_are_patients,
                     RunningSums& sums);

}  // namespace cohortmap::agent
