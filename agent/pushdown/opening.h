// Opens a question on totals without fetching its rows.
#pragma once

#include "agent/cohort/reading.h"
#include "agent/tallies/question_rows.h"

namespace cohortmap::agent {

// Whether the view is of a large streamed table, and of no other.
bool can_stay_in_database(const View& view);

// As rows_of_table(), for such a view of `reading`. The result has `distant`.
QuestionRows rows_left_in_database(Columns wanted, const Reading& reading, View view,
                                   const std::stop_token& stop);

}  // namespace cohortmap::agent
