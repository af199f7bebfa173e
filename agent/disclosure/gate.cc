#include "agent/disclosure/gate.h"

#include <algorithm>
#include <chrono>

#include "agent/disclosure/reading_report.h"
#include "agent/pushdown/plain_rows.h"
#include "common/analyses/registry.h"
#include "common/base/allowance.h"
#include "common/base/digest.h"
#include "common/base/files.h"
#include "common/base/log.h"
#include "common/base/text.h"
#include "common/base/version.h"
#include "common/rounds/purse.h"
#include "common/rounds/sites.h"
#include "common/wire/resources.h"

namespace cohortmap::agent {
namespace {

constexpr std::size_t kRecentReleases = 8;
constexpr std::chrono::milliseconds kWorthReporting(400);

std::string analysis_name(const v1::Question& question) {
  for (const Analysis* analysis : analyses()) {
    if (analysis->answers(question.request())) return analysis->name();
  }
  return "unknown";
}

// Masked words are as good as random, so the log keeps their digest.
std::string as_audited(v1::LinkRequest message) {
  if (message.reply().has_part()) {
    v1::Part& part = *message.mutable_reply()->mutable_part();
    part.set_masked(sha256(part.masked()));
  }
  return message.SerializeAsString();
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

Protection protection_under(const Policy& policy, const v1::Question& question) {
  return {.floor = std::max(policy.min_cell, question.min_cell()),
          .noise = policy.noise,
          .differencing_floor = policy.min_cell,
          .visible = [offered = policy.variables](const ColumnInfo& column) {
            return !column.withheld && offered.includes(column.name);
          }};
}

Gate::Gate(State state, CohortSource& source, Masking masking)
    : state_(std::move(state)),
      source_(source),
      secret_(read_file(state_.secret())),
      ledger_(state_.ledger()),
      audit_(state_.audit_log()),
      budget_(state_.folder),
      throwaway_(masking.throwaway),
      sessions_(std::move(masking)) {
  if (secret_.size() < 32) {
    throw Error(ErrorKind::kInput,
                state_.secret().string() + " is damaged. Restore it from a backup.");
  }
}

Configuration Gate::current_configuration() {
  Configuration configuration = read_configuration(state_.configuration());
  audit_.rotate_at(std::int64_t{configuration.limits.audit_mb} << 20U);
  return configuration;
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
    const Configuration configuration = current_configuration();
    const Policy& policy = configuration.policy;
    state.set_stamp(stamp_for(configuration.text));
    state.set_min_cell(policy.min_cell);
    state.set_noise(policy.noise);
    state.set_protection(policy.protection);
    if (policy.protection == v1::PROTECTION_KIND_PRIVATE) budget_.begin();
    if (policy.protection != v1::PROTECTION_KIND_SUMMARIES)
      *state.mutable_budget() = budget_under(policy);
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
    const Allowed whatever_it_takes({});
    v1::TaskReply reply;
    reply.set_stage(std::string(stage_text(stage)));
    progress(release(task, std::move(reply)));
  };
  v1::TaskReply reply;
  try {
    const Configuration configuration = current_configuration();
    const Allowed allowed({stop, configuration.limits.memory_mb});
    const Work work{reached};
    if (task.session().empty()) {
      give_summary(task, configuration, work, reply);
    } else if (task.has_question()) {
      *reply.mutable_offer() = open(task, configuration);
    } else if (auto made = sessions_.answer(task, stamp_for(configuration.text),
                                            configuration.policy.roster)) {
      *reply.mutable_part() = std::move(made->part);
      if (configuration.policy.protection == v1::PROTECTION_KIND_PRIVATE)
        *reply.mutable_part()->mutable_budget() = budget_under(configuration.policy);
      return release(task, std::move(reply), &made->plain);
    } else {
      reply.mutable_refusal()->set_reason(
          "The site has restarted, or its data or policy has changed, since the question began.");
      reply.mutable_refusal()->set_again(true);
    }
  } catch (const OverMemoryLimit& over) {
    *reply.mutable_refusal() = refusal_for(over.refusal());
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

void Gate::check_permission(const v1::Task& task, const Policy& policy) {
  const std::string analysis = analysis_for(task.question().request()).name();
  permit(policy.researchers.includes(task.researcher()),
         "The site does not answer the researcher " + quote(task.researcher()) + ".");
  permit(policy.analyses.includes(analysis),
         "The site does not permit the analysis " + quote(analysis) + ".");
  const Any& request = task.question().request();
  permit(policy.chains || !analysis_for(request).goes_in_turn(request),
         "The site does not take part in chains from site to site, such as --merge patients. Its "
         "policy would need `chains = true`.");
  permit(policy.derive || task.question().selection().derived().empty(),
         "The site does not work out derived variables. Its policy would need `derive = true`.");
  if (const auto budget = policy.questions_per_day) {
    const std::string question = sha256(task.question().SerializeAsString());
    ledger_.exclusively([&] {
      permit(ledger_.spend(task.researcher(), question, *budget, now()),
             "You have used the site's budget of " + with_commas(*budget) +
                 " new questions in 24 hours.");
    });
  }
}

v1::Budget Gate::budget_under(const Policy& policy) {
  v1::Budget budget;
  budget.set_epsilon_per_question(policy.epsilon_per_question);
  if (policy.protection != v1::PROTECTION_KIND_PRIVATE) return budget;
  budget.set_epsilon_budget(policy.epsilon_budget);
  budget.set_rho_budget(privacy::rho_of(policy.epsilon_budget));
  budget.set_rho_spent(budget_.spent());
  budget.set_epsilon_spent(privacy::epsilon_of(budget.rho_spent()));
  return budget;
}

// A site on totals takes part too, within its limit for one question, and keeps no budget.
OpenQuestion Gate::open_privately(const v1::Task& task, const Policy& policy,
                                  Protection protection) {
  const v1::Question& question = task.question();
  permit(
      privacy::is_epsilon(question.epsilon()) && question.epsilon() <= policy.epsilon_per_question,
      limit_on_epsilon(policy.epsilon_per_question));
  const bool keeps_budget = policy.protection == v1::PROTECTION_KIND_PRIVATE;
  const std::shared_ptr<const Cohort> cohort = source_.current();
  const std::string lack =
      throwaway_ ? "" : lack_of_patients(*cohort, question.selection().table());
  PrivateQuestion::Pay pay = [](privacy::Rho, bool) {};
  if (keeps_budget) {
    permit(lack.empty(), lack);
    budget_.begin();
    if (budget_.note_at_least(task.rho_spent()))
      log::warning("The coordinator remembers more spent than the site did, and that now counts.");
    permit(!budget_.in_doubt(),
           "The site's record of its budget has been restored, copied or lost. It answers nothing "
           "until its staff have run `cohortmap-agent budget`.");
    pay = [this, researcher = task.researcher(), limit = privacy::rho_of(policy.epsilon_budget)](
              privacy::Rho cost, bool first) { budget_.charge(researcher, cost, first, limit); };
  }
  OpenQuestion opened({cohort, question, std::move(protection), std::move(pay)});
  opened.offer().set_pinned(!policy.roster.empty());
  v1::SiteReport& report = *opened.offer().mutable_report();
  if (keeps_budget) *report.mutable_budget() = budget_under(policy);
  if (!lack.empty() && !cohort->patients(question.selection().table()).known())
    report.add_withheld("The site has no patient ID, so its bound holds for each row.");
  return opened;
}

v1::Offer Gate::open(const v1::Task& task, const Configuration& configuration) {
  const bool privately = task.question().epsilon() != 0;
  permit(configuration.policy.protection != v1::PROTECTION_KIND_SUMMARIES,
         "The site releases only its own summaries.");
  permit(privately || configuration.policy.protection == v1::PROTECTION_KIND_TOTALS, kOnlyPrivate);
  check_permission(task, configuration.policy);
  const std::string stamp = stamp_for(configuration.text);
  const v1::Question& question = task.question();
  Protection protection = protection_under(configuration.policy, question);
  protection.secret = secret_;
  if (privately)
    return sessions_.open(task, open_privately(task, configuration.policy, protection), stamp);
  const Reading reading(source_.current(), Reading::Manner::kWithinMemory);
  const View view{reading, reading.in_own_case(question.selection()), protection.visible};
  const Any request = analysis_for(question.request()).complete(question.request());
  return sessions_.open(task, {rows_for_sums(request, reading, view, protection), view, protection},
                        stamp);
}

void Gate::give_summary(const v1::Task& task, const Configuration& configuration, const Work& work,
                        v1::TaskReply& reply) {
  permit(configuration.policy.protection != v1::PROTECTION_KIND_PRIVATE, kOnlyPrivate);
  permit(task.question().epsilon() == 0, "A summary has no differential privacy.");
  check_permission(task, configuration.policy);
  // Taken before the data is read, so a change in between voids the summary and is not hidden.
  const std::string stamp = stamp_for(configuration.text);
  if (task.held_stamp() == stamp) return reply.set_unchanged(true);

  const std::string key = stamp + sha256(task.question().SerializeAsString());
  const auto alone = in_flight_.lock(key, Allowed::now().stop);
  {
    const std::lock_guard lock(mutex_);
    const auto known = std::find_if(recent_.begin(), recent_.end(),
                                    [&](auto& entry) { return entry.first == key; });
    if (known != recent_.end()) return reply.mutable_release()->CopyFrom(known->second);
  }
  *reply.mutable_release() = summarise(task.question(), configuration, work);
  reply.mutable_release()->set_stamp(stamp);
  const std::lock_guard lock(mutex_);
  recent_.emplace_front(key, reply.release());
  if (recent_.size() > kRecentReleases) recent_.pop_back();
}

v1::Release Gate::summarise(const v1::Question& question, const Configuration& configuration,
                            const Work& work) {
  const Policy& policy = configuration.policy;
  // Known selections are refused too, or the refusal would tell which two filters agree.
  permit(!policy.differencing || ledger_.bytes() >> 20U < configuration.limits.ledger_mb,
         "The site's record of its earlier summaries is full, so it gives no new ones until its "
         "staff raise ledger_mb.");
  const Analysis& analysis = analysis_for(question.request());
  const Any request = analysis.complete(question.request());
  const Reading reading(source_.current(), Reading::Manner::kWithinMemory);
  Protection protection = protection_under(policy, question);
  protection.secret = secret_;
  if (policy.differencing) protection.ledger = &ledger_;
  Screen screen(reading, reading.in_own_case(question.selection()), protection);
  v1::Release release;
  *release.mutable_summary() = agent::summarise(request, screen, work);
  *release.mutable_report() = screen.report();
  release.mutable_report()->MergeFrom(report_on(reading, protection));
  if (!policy.gauges) release.mutable_report()->clear_gauges();
  *release.mutable_report()->mutable_released_at() = to_timestamp(now());
  analysis.check(request, release.summary(), screen.floor());
  if (release.ByteSizeLong() > kLargestSummary) {
    throw Error::shared(ErrorKind::kInput, "The summary would be over the limit of " +
                                               std::to_string(kLargestSummary >> 20U) +
                                               " MiB. Ask for fewer columns.");
  }
  return release;
}

Outgoing Gate::release(const v1::Task& task, v1::TaskReply reply, const v1::PlainPart* plain) {
  const Allowed whatever_it_takes({});
  v1::LinkRequest message;
  *message.mutable_reply() = std::move(reply);
  message.mutable_reply()->set_id(task.id());
  v1::AuditEntry entry;
  entry.set_researcher(task.researcher());
  entry.set_session(task.session());
  entry.set_sent(as_audited(message));
  if (plain != nullptr) entry.set_part(plain->SerializeAsString());
  try {
    // The log names a resource by its digest. One that shaped a release is kept beside it, once.
    const auto keep = [&](const std::string& kind, const v1::Resource& resource) {
      const bool used = message.reply().has_release() || message.reply().has_offer();
      const std::filesystem::path path = state_.resources() / kind / resource.digest();
      if (!used || exists(path)) return;
      make_private_folder(path.parent_path());
      replace_file(path, resource.content());
    };
    if (task.has_question() || !task.has_round()) {
      v1::Question question = task.question();
      *question.mutable_request() = without_contents(std::move(*question.mutable_request()), keep);
      entry.set_analysis(analysis_name(question));
      entry.set_question(question.SerializeAsString());
    }
    audit_.append(std::move(entry));
  } catch (const std::exception& error) {
    log::error(error.what());
    message.mutable_reply()->mutable_refusal()->Clear();
    message.mutable_reply()->mutable_refusal()->set_reason(
        "The site cannot write its audit log, so it releases nothing.");
  }
  return Outgoing(std::move(message));
}

}  // namespace cohortmap::agent
