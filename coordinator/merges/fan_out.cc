#include "coordinator/merges/fan_out.h"

#include "common/base/log.h"
#include "common/base/text.h"
#include "common/rounds/earlier_agents.h"
#include "common/wire/enum_word.h"

namespace cohortmap::coordinator {
namespace {

class FanOut {
 public:
  FanOut(Consortium& consortium, std::span<const SiteRecord> sites, const Errand& errand)
      : consortium_(consortium),
        sites_(sites),
        errand_(errand),
        held_(consortium.cache.held(errand.digest, errand.researcher)),
        parts_(sites.size()),
        call_(consortium.switchboard) {}

  std::vector<Contribution> run() {
    for (std::size_t i = 0; i < sites_.size(); ++i) start(i);
    while (!waiting_.empty() && std::chrono::steady_clock::now() < errand_.deadline) {
      const auto news = call_.wait(std::chrono::milliseconds(250));
      for (const auto& [site, reply] : news) hear(site, reply.get());
      if (news.empty()) report(waiting_.begin()->first, stages_[waiting_.begin()->first]);
    }
    for (const auto& [site, i] : waiting_) fall_back(i, kTooSlow);
    for (std::size_t i = 0; i < sites_.size(); ++i) {
      parts_[i].report.set_name(sites_[i].name);
      parts_[i].question = errand_.digest;
    }
    return std::move(parts_);
  }

 private:
  // The cached summary, if it is of the site's present data and policy.
  const Held* valid(std::size_t i, const v1::SiteState& state) const {
    const auto found = held_.find(sites_[i].name);
    return found != held_.end() && found->second.stamp == state.stamp() ? &found->second : nullptr;
  }

  void start(std::size_t i) {
    const auto [online, state] = consortium_.presence(sites_[i]);
    const Held* held = valid(i, *state);
    if (!online) return fall_back(i, why_offline(sites_[i]));
    if (held != nullptr && held->granted) return use_cached(i, *held);
    if (const std::string lack = lack_of(errand_.analysis, errand_.question, *state); !lack.empty())
      return fail(i, v1::SITE_STATUS_REFUSED, lack);
    v1::Task task;
    task.set_researcher(errand_.researcher);
    *task.mutable_question() =
        state->protocol() == 1 ? for_earlier_agent(errand_.question) : errand_.question;
    if (held != nullptr) task.set_held_stamp(held->stamp);
    if (!call_.ask(sites_[i].name, std::move(task))) return fall_back(i, kTooBusy);
    waiting_[sites_[i].name] = i;
    stages_[sites_[i].name] = "working";
  }

  void hear(const std::string& site, const v1::TaskReply* reply) {
    if (reply != nullptr && reply->has_stage())
      return report(site, stages_[site] = printable(reply->stage().substr(0, 80)));
    const std::size_t i = waiting_.extract(site).mapped();
    if (reply == nullptr) {
      fall_back(i, kWentOffline);
    } else if (reply->has_refusal()) {
      fail(i, v1::SITE_STATUS_REFUSED, reply->refusal().reason());
      parts_[i].bad_input = reply->refusal().bad_input();
    } else if (reply->unchanged() && held_.contains(site)) {
      consortium_.cache.grant(errand_.digest, site, held_[site].stamp, errand_.researcher);
      use_cached(i, held_[site]);
    } else {
      accept(i, reply->release());
    }
    report(site, enum_word(parts_[i].report.status()));
  }

  void accept(std::size_t i, const v1::Release& release) {
    Contribution& part = parts_[i];
    try {
      part = checked_summary(sites_[i].name, errand_.analysis, errand_.question, release);
    } catch (const Error& error) {
      log::warning(error.what(), {{"site", sites_[i].name}});
      return fail(i, v1::SITE_STATUS_REFUSED, error.what());
    }
    if (release.stamp() != consortium_.presence(sites_[i]).state->stamp()) return;  // Void already.
    consortium_.cache.keep_summary(errand_.digest, sites_[i].name,
                                   {release.stamp(), part.digest, part.report.SerializeAsString()},
                                   part.summary);
    consortium_.cache.grant(errand_.digest, sites_[i].name, release.stamp(), errand_.researcher);
  }

  void use_cached(std::size_t i, const Held& held) {
    parts_[i].digest = held.digest;
    parts_[i].report.ParseFromString(held.report);
    parts_[i].report.set_status(v1::SITE_STATUS_CACHED);
  }

  // For a site that cannot be asked.
  void fall_back(std::size_t i, const std::string& reason) {
    const auto state = consortium_.presence(sites_[i]).state;
    const Held* held = valid(i, *state);
    if (held == nullptr || !(held->granted || state->open_to_all()))
      return fail(i, v1::SITE_STATUS_OFFLINE, reason);
    use_cached(i, *held);
    v1::SiteReport& report = parts_[i].report;
    report.set_reason(reason + " Its summary is " +
                      duration_text(now() - report.released_at().seconds()) + " old.");
  }

  void fail(std::size_t i, v1::SiteStatus status, const std::string& reason) {
    parts_[i] = absent(sites_[i].name, status, reason);
  }

  void report(const std::string& site, const std::string& stage) const {
    v1::Progress progress;
    progress.set_site(site);
    progress.set_stage(stage);
    progress.set_sites_done(sites_.size() - waiting_.size());
    progress.set_sites_total(sites_.size());
    errand_.report(progress);
  }

  Consortium& consortium_;
  std::span<const SiteRecord> sites_;
  const Errand& errand_;
  std::map<std::string, Held> held_;
  std::vector<Contribution> parts_;
  Switchboard::Call call_;
  std::map<std::string, std::size_t> waiting_;
  std::map<std::string, std::string> stages_;
};

}  // namespace

std::string why_offline(const SiteRecord& site) {
  return site.last_seen == 0
             ? "The site has not connected yet."
             : "The site is offline; it was last seen at " + time_text(site.last_seen) + ".";
}

std::vector<Contribution> fan_out(Consortium& consortium, std::span<const SiteRecord> sites,
                                  const Errand& errand) {
  return FanOut(consortium, sites, errand).run();
}

}  // namespace cohortmap::coordinator
