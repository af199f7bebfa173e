// The rows of a path map on totals. common/analyses/paths_totals.h names their columns.
#pragma once

#include "agent/summaries/summariser.h"
#include "cohortmap/v1/paths.pb.h"

namespace cohortmap::agent {

QuestionRows prepare_paths(const v1::PathsRequest& request, const View& view);

}  // namespace cohortmap::agent
