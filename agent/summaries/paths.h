// A site's groups of patients who agree in the sort columns, with their states in every period.
#pragma once

#include "agent/summaries/patient_paths.h"

namespace cohortmap::agent {

v1::PathsSummary group_paths(const v1::PathsRequest& request, const PatientPaths& traced,
                             const Frame& frame, Screen& screen);

v1::PathsSummary summarise_paths(const v1::PathsRequest& request, Screen& screen, const Work& work);

}  // namespace cohortmap::agent
