#include "agent/commands/guarantee.h"

#include "agent/disclosure/private_question.h"
#include "common/base/error.h"
#include "common/base/text.h"
#include "common/base/text_table.h"

namespace cohortmap::agent {

std::vector<std::string> terms_of_guarantee(const Policy& policy, const Cohort& cohort) {
  std::vector<std::string> terms{"Differential privacy: a question may spend an epsilon of " +
                                 exact_text(policy.epsilon_per_question) + ", and all of them " +
                                 exact_text(policy.epsilon_budget) + "."};
  std::vector<std::string> inferred;
  for (const std::string& table : cohort.tables()) {
    if (const std::string lack = lack_of_patients(cohort, table); !lack.empty())
      throw Error(ErrorKind::kInput, "Table " + quote(table) + " answers nothing. " + lack);
    for (const ColumnInfo& column : cohort.columns(table)) {
      if (!column.withheld && !column.declared.type && policy.variables.includes(column.name))
        inferred.push_back(printable(column.name));
    }
  }
  if (!inferred.empty()) {
    terms.push_back(
        "The guarantee does not cover whether a column holds numbers, dates or categories where "
        "that is told from its values. Give these a type in the dictionary or the mapping: " +
        join(inferred, ", ") + ".");
  }
  return terms;
}

}  // namespace cohortmap::agent
