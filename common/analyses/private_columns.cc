#include "common/analyses/private_columns.h"

#include <algorithm>
#include <cmath>

#include "common/rounds/bounds.h"
#include "common/rounds/scale_search.h"
#include "common/statistics/significance.h"

namespace cohortmap {

bool holds_numbers(const SurveyedColumn& column) {
  return column.variable.type() == v1::VARIABLE_TYPE_NUMERIC ||
         column.variable.type() == v1::VARIABLE_TYPE_DATE;
}

void warn_of_limits(Totals& totals) {
  totals.caveat("In a mean or an SD, the few values that lie far from the rest count for less.");
}

PrivateColumn::PrivateColumn(const Agreement& agreement, const SurveyedColumn& column,
                             std::vector<std::string> levels, double share)
    : agreement_(agreement),
      column_(column),
      levels_(column.range.binary ? std::vector<std::string>{"0", "1"} : std::move(levels)),
      share_(share),
      measured_(holds_numbers(column) && column.moments.count > 0) {}

// A row counts in one cell. A value within its limits adds at most the feature's reach to the sum
// and that squared to the squares, and a missing one stands at the centre and adds nothing.
v1::Tally PrivateColumn::tally(const Conditions& where, std::span<const v1::Axis> axes) const {
  v1::Tally tally = tally_of(where, axes);
  v1::Listed& listed =
      *(*tally.add_axes() = listed_axis(column_.variable.name(), levels_)).mutable_listed();
  listed.set_rest(true);
  listed.set_missing(true);
  if (!measured_) return counted(agreement_, std::move(tally));
  v1::Feature& feature = *tally.add_features() = measured_feature(column_);
  feature.set_fill(feature.centre());
  tally.set_terms(v1::TERMS_SQUARES);
  const double reach = reach_of(feature);
  return counted(agreement_, std::move(tally),
                 {{1, reach, 0.5 * share_}, {1, reach * reach, 0.5 * share_}});
}

ColumnFigures PrivateColumn::figures(const Total& total, std::size_t cell) const {
  const std::size_t first = cell * (levels_.size() + 2);
  ColumnFigures made{.missing = total.count(first + levels_.size() + 1)};
  for (std::size_t level = 0; level <= levels_.size(); ++level) {
    const Count count = total.count(first + level);
    if (level < levels_.size() || levels_.empty() || agreement_.few(count) ||
        agreement_.shown(count) > 0)
      made.known += count;
    if (!holds_numbers(column_)) made.levels.push_back(count);
  }
  if (agreement_.shown(made.known) == 0) return made;
  if (column_.range.binary) {
    // The survey has missed other numbers, so a share would be no mean of the column.
    if (made.levels[2].rows > 1.5 * agreement_.floor) return made;
    made.moments = moments_of_share(made.known.rows, made.levels[1].rows / made.known.rows);
    made.mean_margin = kNormal95 * total.noise *
                       std::hypot(made.moments.mean, 1 - made.moments.mean) / made.known.rows;
  } else if (measured_) {
    const v1::Feature feature = measured_feature(column_);
    made.moments = moments_of(total, first, 0, feature);
    const double off = (made.moments.mean - feature.centre()) / feature.scale();
    made.mean_margin = kNormal95 * feature.scale() *
                       std::hypot(total.term_noise(0), off * total.noise) / made.known.rows;
    made.moments.mean = std::clamp(made.moments.mean, feature.low(), feature.high());
    // A spread that is lost in the noise must not show as none.
    made.moments.scatter =
        std::max(made.moments.scatter, total.term_noise(1) * feature.scale() * feature.scale() / 2);
  }
  return made;
}

}  // namespace cohortmap
