#include "agent/commands/commands.h"
#include "agent/commands/part_words.h"
#include "agent/disclosure/gate.h"
#include "agent/local/own_site.h"
#include "common/analyses/registry.h"
#include "common/base/digest.h"
#include "common/base/log.h"
#include "common/base/text.h"
#include "common/rounds/session.h"
#include "common/tls/certificates.h"

namespace cohortmap::agent {
namespace {

namespace fs = std::filesystem;

// The real gate on a copy of its memory, so the answer is the real one and leaves no trace.
class Rehearsal {
 public:
  explicit Rehearsal(const State& real)
      : copy_{real.folder / ("preview-" + to_hex(random_bytes(6)))} {
    StateFormat memory = State::format();
    memory.files = {real.configuration().filename(), real.secret().filename(),
                    real.ledger().filename()};
    memory.copy(real.folder, copy_.folder);
  }
  ~Rehearsal() {
    std::error_code ignored;
    fs::remove_all(copy_.folder, ignored);
  }

  [[nodiscard]] const State& state() const { return copy_; }

 private:
  State copy_;
};

// The rounds depend on the other sites' figures, so these are the ones that the site would be asked
// if it were alone. They end early where it has too few patients by itself.
void rehearse_rounds(const Asking& asking, const Policy& policy, const Cohort& cohort,
                     v1::Preview& shown) {
  OwnSite own("this site", cohort, protection_under(policy, asking.question), {});
  try {
    Absentees none;
    Session session(asking, own, {"this site"}, none, 1);
    (void)asking.analysis.total_packed(asking.request, session, 0);
  } catch (const Error& error) {
    log::warning(std::string("With this site alone, the rounds end early. ") + error.what());
  }
  for (const v1::PlainPart& part : own.parts()) *shown.add_parts() = in_words(part);
}

std::string preview_text(const v1::Preview& shown) {
  std::string text = shown.has_release() ? "The site's own summary would describe " +
                                               with_commas(shown.release().report().patients()) +
                                               " patients. Leave out --words to see it.\n"
                                         : "The site would give no summary of its own. " +
                                               shown.refusal().reason() + "\n";
  if (shown.parts().empty()) return text;
  return text +
         "\nOn totals it would add sums like these to the other sites'. They leave only with noise "
         "and under masks.\n" +
         parts_text(shown.parts());
}

void preview(const cli::Arguments& arguments) {
  const std::vector<std::string> names = analysis_names();
  const auto position = std::find(names.begin(), names.end(), arguments.text("ANALYSIS"));
  if (position == names.end()) {
    throw Error(ErrorKind::kInput, "The analysis is one of " + join(names, ", ") + ", not " +
                                       quote(arguments.text("ANALYSIS")) + ".");
  }
  const Analysis& analysis = *analyses()[position - names.begin()];
  const State state = joined_state(arguments);
  const Policy policy = read_configuration(state.configuration()).policy;
  const bool listed = policy.researchers.names && !policy.researchers.names->empty();
  v1::Task task;
  task.set_researcher(
      arguments.text("--researcher", listed ? policy.researchers.names->front() : "preview"));
  v1::Question& question = *task.mutable_question();
  const Any request = analysis.complete(cli::request_from(analysis.usage(), arguments));
  *question.mutable_request() = analysis.for_sites(request);
  question.mutable_selection()->set_where(printable(arguments.text("--where")));
  question.mutable_selection()->set_table(printable(arguments.text("--table")));

  const std::unique_ptr<CohortSource> source = open_cohort(cohort_settings(arguments));
  const Rehearsal rehearsal(state);
  const Outgoing answer =
      Gate(rehearsal.state(), *source, {tls::make_key()}).answer(task, {}, [](const Outgoing&) {});
  const v1::TaskReply& reply = answer.message().reply();
  v1::Preview shown;
  if (reply.has_release()) *shown.mutable_release() = reply.release();
  if (reply.has_refusal()) *shown.mutable_refusal() = reply.refusal();
  const bool permitted = !reply.has_refusal() || reply.refusal().bad_input();
  if (policy.protection == v1::PROTECTION_KIND_TOTALS && permitted &&
      analysis.against_totals(request).empty())
    rehearse_rounds({analysis, request, question}, policy, *source->current(), shown);
  if (policy.protection == v1::PROTECTION_KIND_PRIVATE) {
    log::warning(
        "Under `private` only masked sums with noise leave the site. `audit` shows the site's part "
        "in each.");
  }
  cli::print(arguments.has("--words") ? preview_text(shown)
                                      : to_json(shown, JsonLayout::kIndented));
}

}  // namespace

cli::Command preview_command() {
  std::vector<cli::Flag> flags = with_data_flags(
      {{"ANALYSIS", "", join(analysis_names(), ", "), true},
       state_flag(),
       {"--researcher", "NAME", "Who asks (default: someone whom the policy permits)"},
       {"--where", "FILTER", "The researcher's filter"},
       {"--table", "NAME", "One of the site's tables"},
       {"--words", "", "Print sentences in place of JSON"}});
  for (const Analysis* analysis : analyses()) cli::add_flags(flags, analysis->usage().flags);
  return {"preview", "Show exactly what a request would release, and send nothing",
          "graph --attributes age,hba1c --state /var/lib/cohortmap-agent", flags, preview};
}

}  // namespace cohortmap::agent
