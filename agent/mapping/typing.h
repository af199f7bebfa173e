// Turns a source's spellings into typed columns: by the rules where there are any, and otherwise
// by inference.
#pragma once

#include <vector>

#include "agent/columns/table.h"
#include "agent/mapping/mapping.h"
#include "agent/sources/raw_table.h"

namespace cohortmap::agent {

// Never throws for a bad value: the column then has a problem and a fault, and no values.
// `rule.name` names the result. `table` serves to say where a value is.
Column type_column(const RawTable& table, const RawColumn& raw, const ColumnRule& rule,
                   const Conventions& conventions, std::vector<Note>& notes);

}  // namespace cohortmap::agent
