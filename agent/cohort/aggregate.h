// The aggregator: derived columns, joins, and roll-ups of many rows into one.
#pragma once

#include <string>

#include "agent/columns/table.h"
#include "agent/expressions/evaluate.h"
#include "agent/mapping/mapping.h"

namespace cohortmap::agent {

// Stores worked-out values under a rule, which checks and converts them as it would a source's.
// What is worked out from a withheld column is `personal`, and withheld unless the rule offers it.
Column store_values(const Values& values, ColumnRule rule, bool personal, Table& table);

// The column that `rule.expression` gives. It inherits the problem of a column that it reads.
Column derive_column(Table& table, const ColumnRule& rule);

// Adds columns of `other`, which may have at most one row for each key.
void join_table(Table& table, const Table& other, const JoinRule& rule);

// One row for each combination of the `by` columns, in order of first appearance. `columns` may
// have rules for the summaries.
Table roll_up(const Table& table, const RollUpRule& rule, std::span<const ColumnRule> columns);

}  // namespace cohortmap::agent
