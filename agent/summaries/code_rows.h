// The rows of a question about codes on totals. common/analyses/codes_totals.h names their columns.
#pragma once

#include "agent/summaries/summariser.h"
#include "cohortmap/v1/codes.pb.h"

namespace cohortmap::agent {

QuestionRows prepare_codes(const v1::CodesRequest& request, const View& view);

}  // namespace cohortmap::agent
