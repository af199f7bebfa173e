// Which of a source's columns a mapping can have any use for.
#pragma once

#include <functional>
#include <string>

#include "agent/mapping/mapping.h"

namespace cohortmap::agent {

// A test of a column's name, which errs towards yes. Unset if any column may be offered, or may be
// what tells the patients apart.
std::function<bool(const std::string&)> columns_in_use(const Mapping& mapping,
                                                       const TableRule& rule);

}  // namespace cohortmap::agent
