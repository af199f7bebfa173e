// Tells a hospital how its data was understood. The texts quote values and paths, and stay local.
#pragma once

#include <string>

#include "agent/cohort/cohort.h"

namespace cohortmap::agent {

struct CheckReport {
  std::string text;
  bool sound = true;  // False if the data cannot be read, or a column cannot be used.
};

// Reads the sources afresh and writes nothing. Bad data is reported, not thrown.
CheckReport check_cohort(const CohortSettings& settings);

// A TOML file that reads the same data, with an entry to edit for each column. It can be passed as
// `data`. Throws if the data cannot be read.
std::string starter_mapping(const CohortSettings& settings);

}  // namespace cohortmap::agent
