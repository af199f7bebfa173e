// The rows of a question whose rounds are plain sums. Those of a large streamed table stay in its
// database if the analysis suits that, and are otherwise a sample.
//
// Where each patient's part of a sum has to be bounded, none of this is used.
#pragma once

#include "agent/cohort/reading.h"
#include "agent/summaries/summariser.h"

namespace cohortmap::agent {

// In place of prepare_rows(), for a view of `reading`.
QuestionRows rows_for_sums(const Any& request, const Reading& reading, const View& view,
                           const Protection& protection);

}  // namespace cohortmap::agent
