#include "agent/pushdown/opening.h"

#include <array>

#include "agent/cohort/linked_filter.h"
#include "agent/cohort/rolled_up.h"
#include "agent/pushdown/streamed_rows.h"
#include "common/base/text.h"

namespace cohortmap::agent {
namespace {

// The patients and the rows in each cell.
std::vector<double> counts_of(const v1::Tally& tally, DistantRows& rows,
                              const std::stop_token& stop) {
  v1::Round round;
  *round.add_tallies() = tally;
  return rows.add_up(round, {v1::Introduction::default_instance(), {}, true, stop})[0].figures;
}

// A condition: that a row lacks one of the columns. Empty for none.
std::string lacks_any(std::span<const std::string> names) {
  std::vector<std::string> tests;
  for (const std::string& name : names) tests.push_back(enclosed(name, '"') + " is missing");
  return join(tests, " or ");
}

}  // namespace

bool can_stay_in_database(const View& view) {
  const StreamedTable* table = view.stored.streamed(view.selection.table());
  const std::string& where = view.selection.where();
  return table != nullptr && !table->is_small() && !table->patient().empty() &&
         !rolls_up(view.selection) &&
         (trim(where).empty() || !reaches_out(parse_expression(where)));
}

QuestionRows rows_left_in_database(Columns wanted, const Reading& reading, View view,
                                   const std::stop_token& stop) {
  // The first rows say what the columns are, and whether the question can be asked at all.
  QuestionRows rows =
      rows_of_table(wanted, QuestionColumns(borrowed(reading), view, wanted.conditions).glimpse());
  std::vector<std::string> names;
  for (const FrameColumn& column : rows.frame.columns) names.push_back(column.info.name);
  rows.frame.keep({});
  rows.counted.clear();
  rows.left_out.clear();

  view.selection.set_where(in_any_case(
      *reading.base(), {view.selection.table(), {}, view.selection.where(), view.visible}));
  v1::Tally complete;
  if (const std::string lacking = lacks_any(std::span(names).first(wanted.complete));
      !lacking.empty()) {
    wanted.conditions.push_back(names.emplace_back(lacking));
    *complete.add_axes() = cut_axis(lacking, std::array{0.5});
  }
  const auto rows_of = [&](const View& chosen, const std::vector<std::string>& columns) {
    return std::make_shared<StreamedRows>(
        std::make_unique<QuestionColumns>(reading.base(), chosen, wanted.conditions), columns,
        stop);
  };
  rows.distant = rows_of(view, names);
  std::vector<double> counts = counts_of(complete, *rows.distant, stop);
  counts.resize(4);
  rows.distant->counted = {counts[0], counts[1]};
  rows.distant->left_out = {counts[2], counts[3]};
  if (wanted.unfiltered) {
    rows.unfiltered =
        static_cast<std::size_t>(trim(view.selection.where()).empty()
                                     ? counts[1] + counts[3]
                                     : counts_of({}, *rows_of(view.with_filter(""), {}), stop)[1]);
  }
  return rows;
}

}  // namespace cohortmap::agent
