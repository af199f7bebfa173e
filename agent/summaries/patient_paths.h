// From a table of readings to every patient's path. The paths stay in the agent.
#pragma once

#include <vector>

#include "agent/cohort/histories.h"
#include "agent/summaries/summariser.h"
#include "cohortmap/v1/paths.pb.h"
#include "common/paths/periods.h"

namespace cohortmap::agent {

// The columns that the histories are read with.
std::vector<std::string> path_column_names(const v1::PathsRequest& request);

struct PatientPaths {
  // Throws kInput for columns that do not suit the request.
  PatientPaths(const v1::PathsRequest& request, Histories read);

  Histories histories;
  v1::Variable value;
  int states = 0;
  // For each period, a mark for each history.
  std::vector<std::vector<paths::Mark>> marks;
  // The histories that have a path.
  std::vector<std::uint32_t> traced;
  // Rows of the readings. In the first two, one row stands for each patient.
  std::vector<std::uint32_t> without_event;
  std::vector<std::uint32_t> without_readings;
  std::vector<std::uint32_t> after_event;
  std::vector<std::uint32_t> incomplete;
};

// The patients whom the screen admits, with their state in each period as a column. Throws kInput
// if they are too few.
const Frame& admit_paths(const v1::PathsRequest& request, const PatientPaths& paths,
                         Screen& screen);

// The column that tells the patients apart; null if it is not to be seen.
const FrameColumn* id_column(const v1::PathsRequest& request, const PatientPaths& paths);

}  // namespace cohortmap::agent
