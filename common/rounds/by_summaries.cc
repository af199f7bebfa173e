#include "common/rounds/by_summaries.h"

#include <algorithm>

#include "common/base/allowance.h"
#include "common/base/digest.h"
#include "common/base/text.h"
#include "common/base/version.h"
#include "common/rounds/earlier_agents.h"
#include "common/rounds/readings.h"

namespace cohortmap {
namespace {

constexpr int kMostAttempts = 4;

// Computes what is not kept, once, however many ask for it at the same time.
std::optional<v1::Merge> derive(Sites& sites, const std::string& key,
                                std::span<const std::string> names,
                                const std::function<std::optional<v1::Merge>()>& compute) {
  std::optional<v1::Merge> merge;
  const auto load = [&] {
    const std::optional<std::string> bytes = sites.recall(key);
    return bytes && merge.emplace().ParseFromString(*bytes);
  };
  if (load()) return merge;
  const auto alone = sites.lock(key);
  if (load()) return merge;
  merge = compute();
  if (merge) sites.keep(key, names, merge->SerializeAsString());
  return merge;
}

// Nothing if one has gone from the cache in the meantime.
std::optional<std::vector<FromSite<Any>>> load_summaries(std::span<const Contribution> parts,
                                                         Sites& sites) {
  std::vector<FromSite<Any>> summaries;
  for (const Contribution& part : parts) {
    if (part.digest.empty()) continue;
    throw_if_cancelled();
    std::optional<Any> summary = part.summary.empty() ? sites.summary_of(part) : Any();
    if (!summary) return std::nullopt;
    if (!part.summary.empty()) summary->ParseFromString(part.summary);
    summaries.push_back({part.report.name(), std::move(*summary), part.report});
    mark_if_lowered(summaries.back().report);
  }
  return summaries;
}

// Asks one site after another, each with the question that the last answer leads to. A site that
// gives none is passed over. Each question is cached, so a chain resumes where it first differs.
// Empty if a summary has gone from the cache in the meantime.
std::vector<Contribution> ask_in_turn(const Asking& asking, std::span<const std::string> names,
                                      Sites& sites) {
  std::vector<Contribution> parts;
  std::vector<std::string> so_far;
  v1::Question turn = asking.question;
  for (const std::string& name : names) {
    const std::size_t done = parts.size();
    const Contribution& part = parts.emplace_back(
        sites.summaries({&name, 1}, asking.analysis, turn, done, names.size() - done - 1).at(0));
    if (part.digest.empty()) continue;
    so_far.push_back(name);
    const std::string key =
        sha256_of_parts({software_version(), "next", part.question, part.digest});
    const auto next = derive(sites, key, so_far, [&] {
      std::optional<v1::Merge> step;
      if (const auto loaded = load_summaries({&part, 1}, sites))
        *step.emplace().mutable_merged() = asking.analysis.advance(turn.request(), loaded->front());
      return step;
    });
    if (!next) return {};
    *turn.mutable_request() = next->merged();
  }
  return parts;
}

std::vector<std::string> contributors(std::span<const Contribution> parts) {
  std::vector<std::string> names;
  for (const Contribution& part : parts) {
    if (!part.digest.empty()) names.push_back(part.report.name());
  }
  return names;
}

std::string merge_key(const v1::Question& question, std::span<const Contribution> parts) {
  std::string digests;
  for (const Contribution& part : parts) digests += part.digest;
  return sha256_of_parts(
      {software_version(), question.SerializeAsString(), join(contributors(parts), ","), digests});
}

// The result is in `merged`. Nothing if a summary has gone from the cache in the meantime.
std::optional<v1::Merge> merge_and_finish(const Asking& asking, std::span<const Contribution> parts,
                                          Sites& sites) {
  const std::string key = sha256_of_parts(
      {merge_key(asking.question, parts), asking.request.value(), std::to_string(asking.seed)});
  return derive(sites, key, contributors(parts), [&] {
    std::optional<v1::Merge> outcome =
        merge_summaries(asking.analysis, asking.question, parts, sites);
    if (outcome) {
      *outcome->mutable_merged() =
          asking.analysis.finish_packed(asking.request, outcome->merged(), asking.seed);
    }
    return outcome;
  });
}

void require_summaries(std::span<const Contribution> parts, bool all) {
  std::vector<Contribution> lacking;
  std::ranges::copy_if(parts, std::back_inserter(lacking),
                       [](const Contribution& part) { return part.digest.empty(); });
  require_answers(lacking, parts.size(), all);
}

v1::Protection protection_of(std::span<const v1::SiteReport> reports) {
  v1::Protection protection;
  protection.set_kind(v1::PROTECTION_KIND_SUMMARIES);
  std::size_t lowered = 0;
  for (const v1::SiteReport& report : reports) {
    protection.set_floor(std::max(protection.floor(), report.min_cell()));
    lowered += report.lowered() ? 1 : 0;
  }
  protection.set_lowered(lowered > 0);
  if (lowered > 0) {
    protection.add_caveats(
        (reports.size() == 1 ? "The site" : with_commas(lowered) + " of the sites") +
        " withheld some patients or values. Each count is at least what is shown, and the share "
        "of a rare value can be too low.");
  }
  if (const std::string caveat = misplaced_levels_caveat(reports); !caveat.empty())
    protection.add_caveats(caveat);
  return protection;
}

}  // namespace

std::optional<v1::Merge> merge_summaries(const Analysis& analysis, const v1::Question& question,
                                         std::span<const Contribution> parts, Sites& sites) {
  const auto merge = [&]() -> std::optional<v1::Merge> {
    v1::Progress progress;
    progress.set_stage(std::string(kMerging));
    progress.set_sites_done(parts.size());
    progress.set_sites_total(parts.size());
    sites.report(progress);
    const auto summaries = load_summaries(parts, sites);
    if (!summaries) return std::nullopt;
    return analysis.merge_packed(question.request(), *summaries);
  };
  return derive(sites, merge_key(question, parts), contributors(parts), merge);
}

Outcome ask_by_summaries(const Asking& asking, Sites& sites) {
  std::vector<std::string> names;
  for (const Site& site : sites.asked()) names.push_back(site.name);
  std::vector<Contribution> parts;
  std::optional<v1::Merge> merge;
  for (int attempt = 0; !merge; ++attempt) {
    if (attempt == kMostAttempts) {
      throw Error(ErrorKind::kUnavailable,
                  "The sites' data kept changing during the query. Ask again.");
    }
    parts = asking.analysis.goes_in_turn(asking.question.request())
                ? ask_in_turn(asking, names, sites)
                : sites.summaries(names, asking.analysis, asking.question);
    if (parts.empty()) continue;
    require_summaries(parts, asking.require_all);
    for (Contribution& part : parts) mark_if_lowered(part.report);
    merge = merge_and_finish(asking, parts, sites);
  }
  Outcome outcome{std::move(*merge->mutable_merged())};
  for (Contribution& part : parts) {
    const auto excluded = merge->excluded().find(part.report.name());
    if (excluded != merge->excluded().end())
      part = absent(excluded->first, v1::SITE_STATUS_REFUSED, excluded->second);
    outcome.reports.push_back(part.report);
  }
  require_summaries(parts, asking.require_all);
  outcome.protection = protection_of(outcome.reports);
  read_gauges(asking.analysis.name(), outcome.reports, outcome.protection);
  return outcome;
}

}  // namespace cohortmap
