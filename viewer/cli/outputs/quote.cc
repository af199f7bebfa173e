#include <cmath>

#include "cohortmap/v1/query.pb.h"
#include "common/base/text.h"
#include "common/base/text_table.h"
#include "viewer/cli/outputs/output.h"

namespace cohortmap::viewer {

std::string budget_text(const v1::Protection& protection) {
  if (!protection.has_budget()) return "";
  return "The site with least left has spent " +
         number_text(protection.budget().epsilon_spent(), 1) + " of " +
         exact_text(protection.budget().epsilon_budget()) + ", and has room for " +
         with_commas(protection.questions_left()) +
         " more at ε = " + exact_text(protection.epsilon()) + ".";
}

std::string quote_text(const v1::Quote& quote) {
  const bool budgeted = quote.protection().has_budget();
  TextRows rows{{"Epsilon", "Counts within", "Needs patients", budgeted ? "Room for" : ""}};
  for (const v1::Quote::Option& option : quote.options()) {
    rows.push_back({exact_text(option.epsilon()),
                    "±" + with_commas(std::llround(std::ceil(option.count_margin()))),
                    with_commas(option.least_patients()),
                    budgeted ? with_commas(option.questions_left()) : ""});
  }
  return "Nothing was spent. The question would give, 95 times in 100:\n\n" + align_columns(rows) +
         "\n" +
         (quote.patients() > 0
              ? "About " + with_commas(quote.patients()) + " patients pass the filter. "
              : "") +
         budget_text(quote.protection()) + "\n";
}

}  // namespace cohortmap::viewer
