// What survival curves and outcome models share: an event, and the time up to it.
#pragma once

#include <string>

#include "common/rounds/analysis.h"
#include "common/rounds/survey.h"

namespace cohortmap {

// Every one is needed. The first is the event, which may be a condition, and an empty name is left
// out. The patients that a site reports have a value in all but the last `optional`.
Columns columns_with_event(std::vector<std::string> names, std::size_t optional = 0);

struct Event {
  std::string name;     // `died`, `readmitted=yes` or `status = 2`.
  v1::Feature feature;  // 1 for the event, and otherwise 0.
  v1::Axis axis;        // Its second cell has the events.
};

// Of two levels, the second is the event. Throws kInput for a column with more.
Event event_of(const SurveyedColumn& column, const Agreement& agreement);

// Throws kInput unless the column holds numbers, or if they are negative for clearly any patient.
void check_times(Totals& totals, const Conditions& where, const v1::Variable& time);

}  // namespace cohortmap
