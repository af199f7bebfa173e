#include "agent/commands/commands.h"
#include "agent/disclosure/gate.h"
#include "common/analyses/analysis.h"
#include "common/base/digest.h"
#include "common/base/text.h"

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
  *question.mutable_request() =
      analysis.for_sites(analysis.complete(cli::request_from(analysis.usage(), arguments)));
  question.mutable_selection()->set_where(printable(arguments.text("--where")));
  question.mutable_selection()->set_table(printable(arguments.text("--table")));

  const std::unique_ptr<CohortSource> source = open_cohort(cohort_settings(arguments));
  const Rehearsal rehearsal(state);
  const Outgoing answer = Gate(rehearsal.state(), *source).answer(task, {}, [](const Outgoing&) {});
  cli::print(to_json(answer.message().reply(), JsonLayout::kIndented));
}

}  // namespace

cli::Command preview_command() {
  std::vector<cli::Flag> flags = with_data_flags(
      {{"ANALYSIS", "", join(analysis_names(), ", "), true},
       state_flag(),
       {"--researcher", "NAME", "Who asks (default: someone whom the policy permits)"},
       {"--where", "FILTER", "The researcher's filter"},
       {"--table", "NAME", "One of the site's tables"}});
  for (const Analysis* analysis : analyses()) cli::add_flags(flags, analysis->usage().flags);
  return {"preview", "Show exactly what a request would release, and send nothing",
          "graph --attributes age,hba1c --state /var/lib/cohortmap-agent", flags, preview};
}

}  // namespace cohortmap::agent
