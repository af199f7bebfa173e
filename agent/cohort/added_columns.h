// The columns that one question adds to a table: derived variables, conditions, and `group`.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string>

#include "agent/cohort/cohort.h"
#include "agent/expressions/expression.h"
#include "cohortmap/v1/report.pb.h"

namespace cohortmap::agent {

// The cohort with those columns in the selection's table, for filters and frames alike, and within
// has(). Its other columns are the visible ones, and nothing is worked out from any other. Each
// condition is a column of 0 and 1 that has its own text for a name. `base` must outlive the
// result. Derived variables that are summaries first roll the table up: see rolled_up.h.
//
// Null if there is nothing to add. Throws a shareable kInput for what cannot be worked out.
std::shared_ptr<const Cohort> add_columns(const Cohort& base, const v1::Selection& selection,
                                          std::span<const std::string> conditions,
                                          const std::function<bool(const ColumnInfo&)>& visible);

// What that cohort works the column out from; nothing for `group` or one of the `stored`.
std::optional<Expression> definition_of(const std::string& name, const v1::Selection& selection,
                                        std::span<const std::string> conditions,
                                        std::span<const ColumnInfo> stored);

}  // namespace cohortmap::agent
