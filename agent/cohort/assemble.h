// Builds a site's tables by following its mapping.
#pragma once

#include <vector>

#include "agent/columns/table.h"
#include "agent/mapping/mapping.h"

namespace cohortmap::agent {

// Every table that is not streamed, in the mapping's order.
std::vector<Table> assemble_tables(const Mapping& mapping);

// One table that needs no other, from rows that are already read.
Table assemble_table(const RawTable& raw, const TableRule& rule);

}  // namespace cohortmap::agent
