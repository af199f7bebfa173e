#include "common/privacy/budget.h"

#include "agent/commands/commands.h"
#include "agent/site/configuration.h"
#include "common/base/decimal.h"
#include "common/base/error.h"
#include "common/base/text.h"
#include "common/base/text_table.h"

namespace cohortmap::agent {
namespace {

std::string epsilon_text(privacy::Rho rho) { return number_text(privacy::epsilon_of(rho), 1); }

void budget(const cli::Arguments& arguments) {
  const State state = joined_state(arguments);
  const Policy policy = read_configuration(state.configuration()).policy;
  privacy::Budget record(state.folder);
  if (arguments.has("--resume")) {
    const double spent = decimal_in(arguments.text("--resume"));
    if (spent != 0 && !privacy::is_epsilon(spent))
      throw Error(ErrorKind::kInput,
                  "--resume takes the epsilon that was spent: 0, or 0.01 to 1000.");
    record.resume(spent == 0 ? 0 : privacy::rho_of(spent));
  }
  const privacy::Rho spent = record.spent();
  const privacy::Rho whole = privacy::rho_of(policy.epsilon_budget);
  TextRows rows{{"Researcher", "Questions", "Epsilon alone", "Share of the budget"}};
  for (const privacy::Spender& one : record.spenders()) {
    rows.push_back(
        {one.researcher.empty() ? "(before a restore)" : printable(one.researcher),
         one.researcher.empty() ? "" : with_commas(one.questions), epsilon_text(one.rho),
         number_text(100.0 * static_cast<double>(one.rho) / static_cast<double>(whole), 10) + "%"});
  }
  if (rows.size() > 1) cli::print(align_columns(rows) + "\n");
  if (record.in_doubt()) throw Error(ErrorKind::kDenied, doubt_about_budget(state));
  if (policy.protection != v1::PROTECTION_KIND_PRIVATE)
    return cli::print("The site's protection is not \"private\", so it keeps no budget now.\n");
  cli::print(
      "Spent in all: epsilon " + epsilon_text(spent) + " of " + exact_text(policy.epsilon_budget) +
      ". That leaves room for " +
      with_commas((whole - std::min(whole, spent)) / privacy::rho_of(policy.epsilon_per_question)) +
      " more questions at " + exact_text(policy.epsilon_per_question) + ".\n");
}

}  // namespace

std::string doubt_about_budget(const State& state) {
  return "The record of the privacy budget in " + state.folder.string() +
         " has been restored, copied or lost, so more may have been spent than it says. The site "
         "answers nothing until you give the epsilon that was spent in all, or a higher guess: "
         "`cohortmap-agent budget --state DIR --resume EPSILON`. The viewer's Sites tab shows what "
         "the coordinator remembers.";
}

cli::Command budget_command() {
  return {"budget",
          "Show what each researcher has spent of the site's privacy budget",
          "--state /var/lib/cohortmap-agent",
          {state_flag(),
           {"--resume", "EPSILON",
            "After a restore: what was spent in all. It never lowers the record"}},
          budget};
}

}  // namespace cohortmap::agent
