// Groups as a rule, which any site can apply to any patient.
#pragma once

#include <string>
#include <vector>

#include "cohortmap/v1/tally.pb.h"

namespace cohortmap {

// The column that a rule gives a table.
inline constexpr const char* kGroupColumn = "group";

// Throws a shareable kInput for a rule that cannot be applied.
void check_rule(const v1::GroupRule& rule);

// The columns that it reads, without repeats.
std::vector<std::string> columns_read_by(const v1::GroupRule& rule);

}  // namespace cohortmap
