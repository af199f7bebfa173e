// The data that `serve` was last given on its command line, so that `doctor` examines the same.
#pragma once

#include "agent/cohort/cohort.h"
#include "agent/site/state.h"

namespace cohortmap::agent {

// A failure to write is logged, and does not keep the site from serving.
void remember_served_data(const State& state, const CohortSettings& settings);

// Fills in the data and the dictionary of `settings`, unless it names data already.
void recall_served_data(const State& state, CohortSettings& settings);

}  // namespace cohortmap::agent
