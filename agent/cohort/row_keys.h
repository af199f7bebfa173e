// Telling patients apart in a table that has no ID.
#pragma once

#include <vector>

#include "agent/columns/frame.h"
#include "agent/sources/raw_table.h"

namespace cohortmap::agent {

// A hash of each row's cells, whatever the order of the columns, and of how many equal rows came
// before it.
std::vector<PatientKey> keys_from_content(const RawTable& table);

}  // namespace cohortmap::agent
