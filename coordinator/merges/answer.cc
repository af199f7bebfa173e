#include "coordinator/merges/answer.h"

#include <algorithm>

#include "common/analyses/chained.h"
#include "common/base/digest.h"
#include "common/base/text.h"
#include "common/base/version.h"
#include "common/wire/enum_word.h"
#include "common/wire/release_rules.h"
#include "common/wire/resources.h"
#include "coordinator/merges/fan_out.h"

namespace cohortmap::coordinator {
namespace {

constexpr std::chrono::seconds kUsualTimeout(600);

std::vector<SiteRecord> choose_sites(Consortium& consortium, const Researcher& researcher,
                                     const v1::AskRequest& ask) {
  std::vector<SiteRecord> sites = sites_open_to(consortium, researcher);
  if (sites.empty())
    throw Error(ErrorKind::kUnavailable,
                "No site that you may query has joined the consortium yet.");
  if (ask.sites().empty()) return sites;
  std::vector<std::string> names(sites.size());
  std::transform(sites.begin(), sites.end(), names.begin(),
                 [](const SiteRecord& site) { return site.name; });
  for (const std::string& name : ask.sites()) {
    if (std::binary_search(names.begin(), names.end(), name)) continue;
    throw Error(ErrorKind::kInput,
                "There is no site " + quote(name) + " that you may query." + suggest(name, names));
  }
  std::erase_if(sites, [&](const SiteRecord& site) {
    return std::count(ask.sites().begin(), ask.sites().end(), site.name) == 0;
  });
  return sites;
}

void require_answers(std::span<const Contribution> parts, bool all) {
  std::map<std::string, std::vector<std::string>> by_reason;
  std::size_t failed = 0;
  bool bad_input = true;
  for (const Contribution& part : parts) {
    if (!part.digest.empty()) continue;
    ++failed;
    bad_input &= part.bad_input || part.report.status() == v1::SITE_STATUS_OFFLINE;
    by_reason[part.report.reason()].push_back(part.report.name());
  }
  if (failed == 0 || (failed < parts.size() && !all)) return;
  std::string message = failed < parts.size() ? "Not every site answered." : "No site answered.";
  for (auto& [reason, names] : by_reason) {
    const std::size_t count = names.size();
    if (count > 5) names.resize(3);
    message += "\n  " + join(names, ", ") +
               (count > 5 ? " and " + std::to_string(count - 3) + " more" : "") + ": " + reason;
  }
  bad_input &= failed == parts.size() &&
               std::any_of(parts.begin(), parts.end(), [](auto& part) { return part.bad_input; });
  throw Error(bad_input ? ErrorKind::kInput : ErrorKind::kUnavailable, message);
}

// Computes what the cache lacks, once, however many ask for it at the same time.
std::optional<v1::Merge> derive(Consortium& consortium, const std::string& key,
                                std::span<const std::string> sites,
                                const std::function<std::optional<v1::Merge>()>& compute) {
  std::optional<v1::Merge> merge;
  const auto load = [&] {
    const std::optional<std::string> bytes = consortium.cache.derived(key);
    return bytes && merge.emplace().ParseFromString(*bytes);
  };
  if (load()) return merge;
  const auto alone = consortium.merges_in_flight.lock(key);
  if (load()) return merge;
  merge = compute();
  if (merge) consortium.cache.keep_derived(key, sites, merge->SerializeAsString());
  return merge;
}

// Nothing if it has gone from the cache in the meantime.
std::optional<Any> summary_of(Consortium& consortium, const Contribution& part) {
  const auto bytes = part.summary.empty()
                         ? consortium.cache.summary(part.question, part.report.name(), part.digest)
                         : part.summary;
  std::optional<Any> summary;
  if (bytes) summary.emplace().ParseFromString(*bytes);
  return summary;
}

// Asks one site after another, each with the question that the last answer leads to. A site that
// gives none is passed over. Each question is cached, so a chain resumes where it first differs.
// Empty if a summary has gone from the cache in the meantime.
std::vector<Contribution> ask_in_turn(Consortium& consortium, std::span<const SiteRecord> sites,
                                      const Inquiry& inquiry, const Chained& chain) {
  std::vector<Contribution> parts;
  std::vector<std::string> so_far;
  Inquiry turn = inquiry;
  turn.report = [&](v1::Progress progress) {
    progress.set_sites_done(parts.size() + progress.sites_done());
    progress.set_sites_total(sites.size());
    inquiry.report(progress);
  };
  for (const SiteRecord& site : sites) {
    const Contribution& part = parts.emplace_back(fan_out(consortium, {&site, 1}, turn).at(0));
    if (part.digest.empty()) continue;
    so_far.push_back(site.name);
    const std::string key = sha256_of_parts({software_version(), "next", turn.digest, part.digest});
    const auto next = derive(consortium, key, so_far, [&] {
      std::optional<v1::Merge> step;
      if (const std::optional<Any> summary = summary_of(consortium, part))
        *step.emplace().mutable_merged() = chain.advance(turn.question.request(), *summary);
      return step;
    });
    if (!next) return {};
    *turn.question.mutable_request() = next->merged();
    turn.digest = sha256(turn.question.SerializeAsString());
  }
  return parts;
}

// The result is in `merged`. Nothing if a summary has gone from the cache in the meantime.
std::optional<v1::Merge> merge_and_finish(Consortium& consortium, const Inquiry& inquiry,
                                          const Any& request, std::uint32_t seed,
                                          std::span<const Contribution> parts) {
  std::vector<std::string> sites;
  std::string ingredients;
  for (const Contribution& part : parts) {
    if (part.digest.empty()) continue;
    sites.push_back(part.report.name());
    ingredients += part.digest;
  }
  const std::string merge_key =
      sha256_of_parts({software_version(), inquiry.digest, join(sites, ","), ingredients});
  const auto merge = [&]() -> std::optional<v1::Merge> {
    v1::Progress progress;
    progress.set_stage("merging");
    progress.set_sites_done(parts.size());
    progress.set_sites_total(parts.size());
    inquiry.report(progress);
    std::vector<FromSite<Any>> summaries;
    for (const Contribution& part : parts) {
      if (part.digest.empty()) continue;
      if (std::optional<Any> summary = summary_of(consortium, part))
        summaries.push_back({part.report.name(), std::move(*summary)});
    }
    if (summaries.size() < sites.size()) return std::nullopt;
    consortium.metrics.count_merge();
    return inquiry.analysis.merge(inquiry.question.request(), summaries);
  };
  return derive(
      consortium, sha256_of_parts({merge_key, request.value(), std::to_string(seed)}), sites, [&] {
        std::optional<v1::Merge> outcome = derive(consortium, merge_key, sites, merge);
        if (outcome)
          *outcome->mutable_merged() = inquiry.analysis.finish(request, outcome->merged(), seed);
        return outcome;
      });
}

void exclude(Contribution& part, const std::string& reason) {
  v1::SiteReport report;
  report.set_name(part.report.name());
  report.set_status(v1::SITE_STATUS_REFUSED);
  report.set_reason(reason);
  part = {report};
}

}  // namespace

std::vector<SiteRecord> sites_open_to(Consortium& consortium, const Researcher& researcher) {
  std::vector<SiteRecord> sites = consortium.registry.sites();
  std::erase_if(sites, [&](const SiteRecord& site) {
    return !site.is_member() || !researcher.may_query(site.name);
  });
  return sites;
}

Any answer(Consortium& consortium, const Researcher& researcher, const v1::AskRequest& ask,
           const std::function<void(const v1::Progress&)>& report) {
  reject_unknown_fields(ask);
  const Analysis& analysis = analysis_for(ask.request());
  const Any request =
      analysis.complete(ResourceFolder(consortium.state.resources()).resolve(ask.request()));
  if (!analysis.asks_sites(request)) return answer_without_sites(analysis, request);
  if (ask.min_cell() > kLargestFloor)
    throw Error(ErrorKind::kInput, "The floor can be at most " + with_commas(kLargestFloor) + ".");
  const auto timeout =
      ask.timeout_seconds() == 0 ? kUsualTimeout : std::chrono::seconds(ask.timeout_seconds());
  Inquiry inquiry{analysis, {}, {}, researcher.name, std::chrono::steady_clock::now() + timeout,
                  report};
  *inquiry.question.mutable_request() = analysis.for_sites(request);
  inquiry.question.mutable_selection()->set_table(ask.selection().table());
  inquiry.question.mutable_selection()->set_where(std::string(trim(ask.selection().where())));
  inquiry.question.set_min_cell(ask.min_cell());
  inquiry.digest = sha256(inquiry.question.SerializeAsString());
  const std::vector<SiteRecord> sites = choose_sites(consortium, researcher, ask);

  std::vector<Contribution> parts;
  std::optional<v1::Merge> outcome;
  for (int attempt = 0; !outcome; ++attempt) {
    if (attempt == 4)
      throw Error(ErrorKind::kUnavailable,
                  "The sites' data kept changing during the query. Ask again.");
    const Chained* chain = Chained::of(analysis, inquiry.question.request());
    parts = chain == nullptr ? fan_out(consortium, sites, inquiry)
                             : ask_in_turn(consortium, sites, inquiry, *chain);
    if (parts.empty()) continue;
    require_answers(parts, ask.require_all());
    outcome = merge_and_finish(consortium, inquiry, request, ask.seed(), parts);
  }
  std::vector<v1::SiteReport> reports;
  for (Contribution& part : parts) {
    const auto excluded = outcome->excluded().find(part.report.name());
    if (excluded != outcome->excluded().end()) exclude(part, excluded->second);
    consortium.metrics.count_site_answer(part.report.name(), enum_word(part.report.status()));
    reports.push_back(part.report);
  }
  require_answers(parts, ask.require_all());

  v1::Provenance provenance;
  record_request(analysis, request, provenance);
  *provenance.mutable_selection() = inquiry.question.selection();
  provenance.set_seed(ask.seed());
  provenance.set_software(software_version());
  attach_reports(*outcome->mutable_merged(), reports, provenance);
  return std::move(*outcome->mutable_merged());
}

}  // namespace cohortmap::coordinator
