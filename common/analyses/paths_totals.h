// Path maps on totals.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "cohortmap/v1/paths.pb.h"
#include "common/rounds/analysis.h"
#include "common/rounds/totals.h"

namespace cohortmap {

// What a site prepares: a row for each patient, with a column that has the value's type and no
// values, and these. Periods count from 0, and a patient without a path has none of them.
namespace path_rows {

// The states in the sort columns, as in "2,-1".
inline constexpr const char* kGroup = "(group)";
inline constexpr const char* kWithoutEvent = "(without an event)";
inline constexpr const char* kWithoutReadings = "(without readings)";
// How many readings, for those who have any.
inline constexpr const char* kAfterEvent = "(readings after the event)";
inline constexpr const char* kIncomplete = "(incomplete readings)";

std::string group_key(std::span<const int> states);
std::string mark(int period);

// Over the periods from `from` to the next sort column: the time in a state, from 0 for "before the
// first reading"; and the state of the longest time, times one more than the periods, plus that
// time.
std::string time_in(int from, int state);
std::string longest_stay(int from);

}  // namespace path_rows

// The runs of periods between the sort columns, each as [from, to).
std::vector<std::pair<int, int>> stretches_of(const v1::PathsRequest& request);

// Neither has its variable.
struct PathTotals {
  v1::PathsSummary grouped;
  v1::PathsSummary whole;  // The same patients as one group.
};

Outlook outlook_of_paths(const v1::PathsRequest& request);

PathTotals path_totals(const v1::PathsRequest& request, int states, Totals& totals);

}  // namespace cohortmap
