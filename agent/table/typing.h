// Turns a source's spellings into typed columns: by the rules where there are any, and otherwise
// by inference. docs/data-sources.md states how types are inferred.
#pragma once

#include <vector>

#include "agent/sources/raw_table.h"
#include "agent/table/mapping.h"
#include "agent/table/table.h"

namespace cohortmap::agent {

// `given`, with what it leaves open filled in where the table's own values settle it.
Conventions settle_conventions(const RawTable& table, Conventions given);

// Never throws for a bad value: the column then has a problem and a fault, and no values.
// `rule.name` names the result. `table` serves to say where a value is.
Column type_column(const RawTable& table, const RawColumn& raw, const ColumnRule& rule,
                   const Conventions& conventions, std::vector<Note>& notes);

// For a table without a declared ID: a hash of each row's cells, whatever the order of the columns,
// and of how many equal rows came before it.
std::vector<PatientKey> keys_from_content(const RawTable& table);

}  // namespace cohortmap::agent
