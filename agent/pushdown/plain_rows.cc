#include "agent/pushdown/plain_rows.h"

#include <algorithm>

#include "agent/disclosure/reading_report.h"
#include "agent/pushdown/opening.h"
#include "agent/tallies/letter_case.h"
#include "common/analyses/registry.h"
#include "common/base/allowance.h"

namespace cohortmap::agent {

QuestionRows rows_for_sums(const Any& request, const Reading& reading, const View& view,
                           const Protection& protection) {
  const Analysis& analysis = analysis_for(request);
  const Columns wanted = analysis.columns(request);
  QuestionRows rows = analysis.suits_databases(request) && can_stay_in_database(view)
                          ? rows_left_in_database(wanted, reading, view, Allowed::now().stop)
                          : prepare_rows(request, view);
  rows.reading = report_on(reading, protection);
  for (const FrameColumn& column : rows.frame.columns) {
    const auto offered =
        std::ranges::find(rows.columns, column.info.name,
                          [](const v1::Offer::Column& one) { return one.variable().name(); });
    if (offered != rows.columns.end() && !wanted.prepared)
      offered->set_any_case(allows_any_case(column));
  }
  return rows;
}

}  // namespace cohortmap::agent
