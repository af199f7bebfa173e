#include "coordinator/merges/linked_sites.h"

#include <algorithm>

#include "common/base/allowance.h"
#include "common/base/digest.h"
#include "common/rounds/by_summaries.h"
#include "coordinator/merges/fan_out.h"

namespace cohortmap::coordinator {
namespace {

constexpr std::chrono::milliseconds kBetweenReports(250);

}  // namespace

LinkedSites::LinkedSites(Consortium& consortium, std::vector<SiteRecord> records,
                         std::string researcher, std::chrono::seconds patience, Report report)
    : consortium_(consortium),
      records_(std::move(records)),
      researcher_(std::move(researcher)),
      patience_(patience),
      report_(std::move(report)) {}

std::vector<Site> LinkedSites::asked() {
  std::vector<Site> sites;
  sites.reserve(records_.size());
  for (const SiteRecord& record : records_) {
    const auto [online, state] = consortium_.presence(record);
    sites.push_back({record.name, state, online ? "" : why_offline(record)});
  }
  return sites;
}

std::vector<v1::Member> LinkedSites::members() { return members_of(consortium_.registry); }

std::vector<Contribution> LinkedSites::summaries(std::span<const std::string> sites,
                                                 const Analysis& analysis,
                                                 const v1::Question& question, std::size_t done,
                                                 std::size_t more) {
  std::vector<SiteRecord> records;
  for (const std::string& name : sites)
    records.push_back(*std::ranges::lower_bound(records_, name, {}, &SiteRecord::name));
  const auto tell = [&](v1::Progress progress) {
    progress.set_sites_done(done + progress.sites_done());
    progress.set_sites_total(done + more + sites.size());
    report_(progress);
  };
  return fan_out(consortium_, records,
                 {analysis, question, sha256(question.SerializeAsString()), researcher_,
                  std::chrono::steady_clock::now() + patience_, tell});
}

std::optional<Any> LinkedSites::summary_of(const Contribution& contribution) {
  const auto bytes = consortium_.cache.summary(contribution.question, contribution.report.name(),
                                               contribution.digest);
  std::optional<Any> summary;
  if (bytes) summary.emplace().ParseFromString(*bytes);
  return summary;
}

void LinkedSites::exchange(std::span<const std::string> sites,
                           const std::function<v1::Task(std::size_t)>& task_for, const Hear& hear) {
  Switchboard::Call call(consortium_.switchboard);
  std::map<std::string, std::size_t> waiting;
  for (std::size_t i = 0; i < sites.size(); ++i) {
    v1::Task task = task_for(i);
    task.set_researcher(researcher_);
    call.ask(sites[i], std::move(task)) ? void(waiting[sites[i]] = i) : hear(i, nullptr, kTooBusy);
  }
  const Instant started = std::chrono::steady_clock::now();
  for (Instant reported = started; !waiting.empty();) {
    for (const auto& [site, reply] : call.wait(kBetweenReports)) {
      if (reply == nullptr || !reply->has_stage())
        hear(waiting.extract(site).mapped(), reply.get(), kWentOffline);
    }
    const Instant moment = std::chrono::steady_clock::now();
    if (moment - started > patience_) break;
    if (moment - reported < kBetweenReports) continue;
    reported = moment;
    last_.set_sites_done(sites.size() - waiting.size());
    report_(last_);
  }
  for (const auto& [site, i] : waiting) hear(i, nullptr, kTooSlow);
}

void LinkedSites::close(std::span<const std::string> sites, const std::string& session) {
  for (const std::string& site : sites) consortium_.switchboard.cancel(site, session);
}

std::optional<std::string> LinkedSites::recall(const std::string& key) {
  return consortium_.cache.derived(key);
}

void LinkedSites::keep(const std::string& key, std::span<const std::string> sites,
                       const std::string& bytes) {
  consortium_.cache.keep_derived(key, sites, bytes);
}

std::shared_ptr<void> LinkedSites::lock(const std::string& key) {
  return consortium_.merges_in_flight.lock(key, Allowed::now().stop);
}

void LinkedSites::report(const v1::Progress& progress) {
  if (progress.stage() == kMerging) consortium_.metrics.count_merge();
  if (!progress.has_preview()) last_ = progress;
  report_(progress);
}

std::vector<v1::Member> members_of(Registry& registry) {
  std::vector<v1::Member> members;
  for (const SiteRecord& site : registry.sites()) {
    if (!site.is_member()) continue;
    members.emplace_back().set_name(site.name);
    members.back().set_key_digest(site.key_digest);
  }
  return members;
}

}  // namespace cohortmap::coordinator
