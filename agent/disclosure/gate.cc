#include "agent/disclosure/gate.h"

#include <algorithm>
#include <chrono>

#include "common/analyses/analysis.h"
#include "common/analyses/chained.h"
#include "common/base/digest.h"
#include "common/base/log.h"
#include "common/base/text.h"
#include "common/base/version.h"
#include "common/wire/resources.h"

namespace cohortmap::agent {
namespace {

constexpr std::size_t kRecentReleases = 8;
constexpr std::chrono::milliseconds kWorthReporting(400);

void permit(bool permitted, const std::string& refusal) {
  if (!permitted) throw Error::shared(ErrorKind::kDenied, refusal);
}

std::string analysis_name(const v1::Question& question) {
  for (const Analysis* analysis : analyses()) {
    if (analysis->answers(question.request())) return analysis->name();
  }
  return "unknown";
}

v1::Refusal refusal_for(const std::exception& failure) {
  const auto* error = dynamic_cast<const Error*>(&failure);
  const std::string shareable = error == nullptr ? "" : error->shareable();
  if (shareable != failure.what()) log::warning(failure.what());
  v1::Refusal refusal;
  refusal.set_reason(shareable.empty() ? "The site could not answer; its own log has the cause."
                                       : printable(shareable));
  refusal.set_bad_input(error != nullptr && error->kind() == ErrorKind::kInput);
  return refusal;
}

}  // namespace

Gate::Gate(State state, CohortSource& source)
    : state_(std::move(state)),
      source_(source),
      secret_(read_file(state_.secret())),
      ledger_(state_.ledger()),
      audit_(state_.audit_log()) {
  if (secret_.size() < 32) {
    throw Error(ErrorKind::kInput,
                state_.secret().string() + " is damaged. Restore it from a backup.");
  }
}

std::string Gate::stamp_for(const std::string& configuration) {
  const std::string everything =
      sha256_of_parts({source_.fingerprint(), configuration, software_version()});
  return to_hex(hmac_sha256(secret_, everything)).substr(0, 32);
}

std::string Gate::stamp() {
  try {
    return stamp_for(read_file(state_.configuration()));
  } catch (const Error&) {
    return stamp_for("unreadable");
  }
}

Outgoing Gate::announce() {
  v1::LinkRequest message;
  v1::SiteState& state = *message.mutable_state();
  state.set_protocol(kProtocol);
  state.set_software(software_version());
  try {
    const Configuration configuration = read_configuration(state_.configuration());
    const Policy& policy = configuration.policy;
    state.set_stamp(stamp_for(configuration.text));
    state.set_min_cell(policy.min_cell);
    state.set_noise(policy.noise);
    state.set_open_to_all(!policy.researchers.names && !policy.questions_per_day);
    for (const std::string& name : analysis_names()) {
      if (policy.analyses.includes(name)) state.add_analyses(name);
    }
  } catch (const Error& error) {
    log::error(error.what());
    state.set_stamp(stamp());
  }
  const std::lock_guard lock(mutex_);
  if (announced_ != state.stamp()) {
    v1::AuditEntry entry;
    entry.set_sent(message.SerializeAsString());
    try {
      audit_.append(std::move(entry));
      announced_ = state.stamp();
    } catch (const Error& error) {
      // It holds no patient data, and withholding it would keep void summaries in use.
      log::error(error.what());
    }
  }
  return Outgoing(std::move(message));
}

Outgoing Gate::answer(const v1::Task& task, const std::stop_token& stop,
                      const std::function<void(const Outgoing&)>& progress) {
  const auto started = std::chrono::steady_clock::now();
  const auto reached = [&](Stage stage) {
    if (std::chrono::steady_clock::now() - started < kWorthReporting) return;
    v1::TaskReply reply;
    reply.set_stage(std::string(stage_text(stage)));
    progress(release(task, std::move(reply)));
  };
  v1::TaskReply reply;
  try {
    decide(task, {stop, reached}, reply);
  } catch (const std::exception& failure) {
    *reply.mutable_refusal() = refusal_for(failure);
  }
  return release(task, std::move(reply));
}

Outgoing Gate::decline(const v1::Task& task) {
  v1::TaskReply reply;
  reply.mutable_refusal()->set_reason("The site has too many questions waiting. Ask again later.");
  return release(task, std::move(reply));
}

void Gate::decide(const v1::Task& task, Work work, v1::TaskReply& reply) {
  const Configuration configuration = read_configuration(state_.configuration());
  const Policy& policy = configuration.policy;
  const std::string analysis = analysis_for(task.question().request()).name();
  permit(policy.researchers.includes(task.researcher()),
         "The site does not answer the researcher " + quote(task.researcher()) + ".");
  permit(policy.analyses.includes(analysis),
         "The site does not permit the analysis " + quote(analysis) + ".");
  const Any& request = task.question().request();
  permit(policy.chains || Chained::of(analysis_for(request), request) == nullptr,
         "The site does not take part in chains from site to site, such as --merge patients. Its "
         "policy would need `chains = true`.");
  const std::string question = sha256(task.question().SerializeAsString());
  if (const auto budget = policy.questions_per_day) {
    ledger_.exclusively([&] {
      permit(ledger_.spend(task.researcher(), question, *budget, now()),
             "You have used the site's budget of " + with_commas(*budget) +
                 " new questions in 24 hours.");
    });
  }
  // Taken before the data is read, so a change in between voids the summary and is not hidden.
  const std::string stamp = stamp_for(configuration.text);
  if (task.held_stamp() == stamp) return reply.set_unchanged(true);

  const std::string key = stamp + question;
  const auto alone = in_flight_.lock(key, work.stop);
  {
    const std::lock_guard lock(mutex_);
    const auto known = std::find_if(recent_.begin(), recent_.end(),
                                    [&](auto& entry) { return entry.first == key; });
    if (known != recent_.end()) return reply.mutable_release()->CopyFrom(known->second);
  }
  *reply.mutable_release() = summarise(task.question(), configuration, std::move(work));
  reply.mutable_release()->set_stamp(stamp);
  const std::lock_guard lock(mutex_);
  recent_.emplace_front(key, reply.release());
  if (recent_.size() > kRecentReleases) recent_.pop_back();
}

v1::Release Gate::summarise(const v1::Question& question, const Configuration& configuration,
                            Work work) {
  const Policy& policy = configuration.policy;
  const Analysis& analysis = analysis_for(question.request());
  const Any request = analysis.complete(question.request());
  const std::shared_ptr<const Cohort> cohort = source_.current();
  Screen screen(*cohort, question.selection(),
                {.floor = std::max(policy.min_cell, question.min_cell()),
                 .noise = policy.noise,
                 .secret = secret_,
                 .ledger = policy.differencing ? &ledger_ : nullptr,
                 .differencing_floor = policy.min_cell,
                 .visible = [&](const ColumnInfo& column) {
                   return !column.withheld && policy.variables.includes(column.name);
                 }});
  work.memory_mb = configuration.limits.memory_mb;
  v1::Release release;
  *release.mutable_summary() = agent::summarise(request, screen, work);
  *release.mutable_report() = screen.report();
  *release.mutable_report()->mutable_released_at() = to_timestamp(now());
  analysis.check(request, release.summary(), screen.floor());
  if (release.ByteSizeLong() > kLargestSummary) {
    throw Error::shared(ErrorKind::kInput, "The summary would be over the limit of " +
                                               std::to_string(kLargestSummary >> 20U) +
                                               " MiB. Ask for fewer columns.");
  }
  return release;
}

Outgoing Gate::release(const v1::Task& task, v1::TaskReply reply) {
  v1::LinkRequest message;
  *message.mutable_reply() = std::move(reply);
  message.mutable_reply()->set_id(task.id());
  v1::AuditEntry entry;
  entry.set_researcher(task.researcher());
  entry.set_analysis(analysis_name(task.question()));
  entry.set_sent(message.SerializeAsString());
  try {
    // The log names a resource by its digest. One that shaped a release is kept beside it, once.
    const auto keep = [&](const std::string& kind, const v1::Resource& resource) {
      if (message.reply().has_release() && !exists(state_.resources() / kind / resource.digest()))
        ResourceFolder(state_.resources()).put(kind, resource.digest(), resource.content());
    };
    v1::Question question = task.question();
    *question.mutable_request() = without_contents(std::move(*question.mutable_request()), keep);
    entry.set_question(question.SerializeAsString());
    audit_.append(std::move(entry));
  } catch (const Error& error) {
    log::error(error.what());
    message.mutable_reply()->mutable_refusal()->Clear();
    message.mutable_reply()->mutable_refusal()->set_reason(
        "The site cannot write its audit log, so it releases nothing.");
  }
  return Outgoing(std::move(message));
}

}  // namespace cohortmap::agent
