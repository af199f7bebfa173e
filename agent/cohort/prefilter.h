// The part of a filter that any database can apply, and with its indexes. It may let more rows
// through than the filter does, and never fewer.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include "agent/columns/frame.h"
#include "agent/expressions/expression.h"
#include "agent/sources/database.h"

namespace cohortmap::agent {

// A column that has the database's own values.
struct UnchangedColumn {
  std::string sql;
  SqlType stored;
  ColumnType type;
};

using FindUnchanged = std::function<std::optional<UnchangedColumn>(const std::string&)>;

// Empty if no part will do. `taken` is how many values an earlier prefilter of the statement binds.
std::string prefilter(const Expression& condition, const FindUnchanged& find, std::size_t taken);

}  // namespace cohortmap::agent
