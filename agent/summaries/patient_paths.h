// From a table of readings to every patient's path. The paths stay in the agent.
#pragma once

#include <vector>

#include "agent/disclosure/histories.h"
#include "agent/summaries/summariser.h"
#include "cohortmap/v1/paths.pb.h"
#include "common/paths/periods.h"

namespace cohortmap::agent {

struct PatientPaths {
  // Throws kInput for columns that do not suit the request, or for too few patients.
  PatientPaths(const v1::PathsRequest& request, Screen& screen, const Work& work);

  Histories histories;
  v1::Variable value;
  int states = 0;
  // For each period, a mark for each history.
  std::vector<std::vector<paths::Mark>> marks;
  // The patients whom the screen admits, with their state in each period as a column.
  const Frame* frame = nullptr;
  v1::PathOmissions omitted;
};

// The column that tells the patients apart; null if it is not to be seen.
const FrameColumn* id_column(const v1::PathsRequest& request, const PatientPaths& traced);

}  // namespace cohortmap::agent
