// Whether one column, seen alone, can point to a person. docs/data-sources.md states the rules.
// Each function gives the reason in words for the site, or nothing if it finds none.
#pragma once

#include <span>
#include <string_view>

#include "agent/columns/frame.h"
#include "agent/mapping/inference.h"

namespace cohortmap::agent {

// Values that identify under any name: e-mail addresses, UUIDs, personal and telephone numbers.
std::string_view identifying_values(Entries entries, NameHint hint);

// A name that suggests an identifier, with values that do not speak against it.
std::string_view identifying_name(Entries entries, NameHint hint);

// Birth dates and coordinates. They keep their type, so that the site can derive from them.
// `values` has each entry's value.
std::string_view personal_values(Entries entries, std::span<const double> values, ColumnType type,
                                 NameHint hint);

}  // namespace cohortmap::agent
