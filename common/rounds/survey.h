// The first rounds of a question, which agree on its domain: levels and scales.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "common/rounds/range_search.h"
#include "common/rounds/totals.h"
#include "common/statistics/moments.h"

namespace cohortmap {

// A category in a model or a graph keeps this many of its commonest levels.
inline constexpr std::size_t kMostLevels = 99;

struct SurveyedColumn {
  // A category has the levels that are clear of the floor, sorted. An ordinal has all of its own.
  v1::Variable variable;
  Count known;
  // Of numbers, dates and an ordinal's positions. Empty if too few are known.
  Moments moments;
  // One for each level. An ordinal's level under the floor counts 0.
  std::vector<Count> counts;
  // The rows whose level is in none of those counts.
  Count unnamed;
  // Under `private`, where the moments and the counts are only rough.
  Range range;

  [[nodiscard]] std::vector<std::string> levels() const {
    return {variable.levels().begin(), variable.levels().end()};
  }
};

// A column of numbers about its mean, in units of what one patient adds: an SD, or 1 for 0 and 1.
// Under `private` it has the range's limits.
v1::Feature measured_feature(const SurveyedColumn& column);

// One of a column's levels about its share, likewise.
v1::Feature measured_feature(const SurveyedColumn& column, int level);

// Under `private`, the most that a survey takes of its question's cost, unless it is told.
inline constexpr double kSurveyShare = 0.15;

// Under `private`, the fewest patients whom a survey of so many columns can see, as in Outlook.
double patients_for_survey(std::size_t columns, double share = kSurveyShare);

struct Survey {
  Count selected;  // The rows that pass the question's filter.
  Count admitted;  // Those that meet the conditions too.
  std::vector<SurveyedColumn> columns;
};

// Of the rows that meet `where`. Throws kInput if they are under the floor, and for a column of
// identifiers or text. `others` share its rounds.
Survey survey(Totals& totals, const Conditions& where, std::span<const std::string> columns,
              std::size_t most_levels = kMostLevels, std::span<Inquiry* const> others = {},
              double share = kSurveyShare);

// With noise, a handful of patients cannot be told from none, so no figure can mark them as
// withheld. Where a result lists levels, this says so.
void warn_of_unseen_levels(Totals& totals);

// The patients whom a model or a clustering can use.
struct Cases {
  // They have a value in every column, unless it is imputed, and every level can be named.
  Conditions where;
  Survey survey;
};

// Says in a caveat where patients are left out for a level that cannot be named.
Cases survey_cases(Totals& totals, std::span<const std::string> columns, bool impute = false,
                   double share = kSurveyShare);

}  // namespace cohortmap
