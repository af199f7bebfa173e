// Reading what a dictionary or a mapping says of one column.
#pragma once

#include "agent/mapping/mapping.h"
#include "agent/mapping/setting.h"

namespace cohortmap::agent {

// A column, a table and [source] may each have these.
inline constexpr std::string_view kConventionKeys =
    " decimal date_order first_year missing beyond_limit bad_cells partial_dates";

// The keys in lists that are parted by spaces.
std::vector<std::string> words(std::initializer_list<std::string_view> lists);

void read_conventions(const Setting& section, Conventions& conventions);

// Adds a dictionary's variable, or lays a site's column over it.
void read_column(const Setting& section, std::vector<ColumnRule>& rules, bool of_site);

}  // namespace cohortmap::agent
