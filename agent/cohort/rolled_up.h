// A table that one question rolls up, to a row for each patient or for each place or period.
#pragma once

#include <functional>
#include <memory>

#include "agent/cohort/cohort.h"
#include "cohortmap/v1/report.pb.h"

namespace cohortmap::agent {

bool rolls_up(const v1::Selection& selection);

// Null unless some of the selection's derived variables are summaries, such as "worst = max(bili)".
// Then it is the cohort whose table has just those summaries and the columns that they go by. The
// variables before the first summary are worked out on the stored rows. They and the summaries are
// taken out of `selection`, whose rest is about the new rows. `base` must outlive the result.
//
// Where `visible` is set, results leave the site, and only a roll-up by patient is allowed: floors
// count patients, and one patient must have no sway over another's row. Throws a shareable kInput.
std::shared_ptr<const Cohort> take_roll_up(const Cohort& base, v1::Selection& selection,
                                           const std::function<bool(const ColumnInfo&)>& visible);

}  // namespace cohortmap::agent
