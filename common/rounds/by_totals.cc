#include "common/rounds/by_totals.h"

#include <algorithm>
#include <cmath>

#include "common/base/clock.h"
#include "common/base/digest.h"
#include "common/base/text.h"
#include "common/base/text_table.h"
#include "common/base/version.h"
#include "common/privacy/roster.h"
#include "common/rounds/purse.h"
#include "common/rounds/readings.h"
#include "common/rounds/session.h"
#include "common/statistics/significance.h"

namespace cohortmap {
namespace {

constexpr int kMostAttempts = 8;

using Stamps = std::map<std::string_view, std::string_view>;  // By site.

// Why the site is out of a question on totals before it is asked; nothing if it is not.
std::optional<Contribution> unable(const Site& site, const Asking& asking) {
  if (!site.absence.empty()) return absent(site.name, v1::SITE_STATUS_OFFLINE, site.absence);
  std::string reason = lack_of(asking.analysis, asking.question, *site.state);
  const v1::SiteState& state = *site.state;
  const double epsilon = asking.question.epsilon();
  if (!reason.empty()) return absent(site.name, v1::SITE_STATUS_REFUSED, reason);
  if (state.protection() <= v1::PROTECTION_KIND_SUMMARIES) {
    reason =
        "The site releases only its own summaries, and this question is on totals. Its policy "
        "would need `protection = \"totals\"`.";
  } else if (epsilon == 0 && !accepts_totals(state)) {
    reason = kOnlyPrivate;
  } else if (epsilon > state.budget().epsilon_per_question()) {
    reason = limit_on_epsilon(state.budget().epsilon_per_question());
  }
  if (reason.empty()) return std::nullopt;
  return absent(site.name, v1::SITE_STATUS_REFUSED, reason);
}

// It names the researcher, since each site decides whom it answers.
std::string answer_key(const Asking& asking, const std::string& researcher, const Stamps& stamps) {
  std::string data;
  for (const auto& [site, stamp] : stamps) {
    for (const std::string_view part : {site, stamp})
      data.append(std::to_string(part.size())).append(":").append(part);
  }
  return sha256_of_parts({software_version(), "answer", researcher, asking.request.value(),
                          asking.question.SerializeAsString(), std::to_string(asking.seed), data});
}

Stamps stamps_of(std::span<const Site> sites, bool online_only) {
  Stamps stamps;
  for (const Site& site : sites) {
    if (site.absence.empty() || (!online_only && !site.state->stamp().empty()))
      stamps[site.name] = site.state->stamp();
  }
  return stamps;
}

void require_sites(const Absentees& absentees, std::size_t sites, bool all) {
  std::vector<Contribution> parts;
  for (const auto& [name, part] : absentees) parts.push_back(part);
  require_answers(parts, sites, all);
}

v1::Protection protection_of(const Analysis& analysis, Session& session) {
  const Agreement& agreement = session.agreement();
  v1::Protection protection;
  protection.set_kind(v1::PROTECTION_KIND_TOTALS);
  protection.set_floor(agreement.floor);
  protection.set_noise_sd(session.noise());
  protection.mutable_caveats()->Add(session.caveats().begin(), session.caveats().end());
  if (agreement.is_private()) {
    protection.set_kind(v1::PROTECTION_KIND_PRIVATE);
    protection.set_delta(privacy::kDelta);
    protection.set_noise_sd(agreement.noise);
    protection.set_count_margin(kNormal95 * agreement.noise);
  } else if (agreement.offers.size() < privacy::kFewestForMasks) {
    protection.set_reason(
        std::string(analysis.has_summaries() ? "A site's summary would be of a sample."
                                             : "This analysis has no summaries.") +
        " With fewer than three sites masks hide nothing, so each "
        "site added the whole noise, and took part only with enough patients of its own.");
  }
  return protection;
}

Outcome outcome_of(Any result, const Asking& asking, Session& session, const Absentees& absentees) {
  Outcome outcome{std::move(result)};
  outcome.protection = protection_of(asking.analysis, session);
  for (const auto& from : session.agreement().offers) {
    v1::SiteReport& report = outcome.reports.emplace_back(from.summary.report());
    report.set_name(from.site);
    report.set_status(v1::SITE_STATUS_ANSWERED);
    report.clear_reason();
  }
  for (const auto& [name, part] : absentees) outcome.reports.push_back(part.report);
  std::ranges::sort(outcome.reports, {}, &v1::SiteReport::name);
  read_gauges(asking.analysis.name(), outcome.reports, outcome.protection);
  return outcome;
}

Outcome finish(const Asking& asking, Session& session, const Absentees& absentees) {
  return outcome_of(asking.analysis.total_packed(asking.request, session, asking.seed), asking,
                    session, absentees);
}

Outcome with_cost(Outcome outcome, double epsilon, privacy::Rho paid) {
  outcome.protection.set_epsilon(epsilon);
  outcome.protection.set_spent(privacy::epsilon_of(paid));
  note_budget(outcome.reports, outcome.protection);
  return outcome;
}

// `lost` was spent by attempts that a site dropped out of, and counts against the same epsilon.
Outcome finish_privately(const Asking& asking, double epsilon, privacy::Rho lost, Session& session,
                         const Absentees& absentees) {
  const privacy::Rho rho = privacy::rho_of(epsilon);
  if (lost > rho / 2) {
    throw Error(ErrorKind::kUnavailable,
                "A site dropped out when most of the question's epsilon was spent, and the rest "
                "is too little to start again. Asking again costs it anew.");
  }
  session.plan(rho - lost);
  session.count_patients();
  if (lost > rho / 20)
    session.caveat("A site dropped out, and the question began again with less to spend.");
  Outcome outcome = finish(asking, session, absentees);
  outcome.protection.add_caveats(
      "Differential privacy at ε = " + exact_text(epsilon) + ": counts are within ±" +
      with_commas(std::llround(std::ceil(outcome.protection.count_margin()))) +
      " of the truth 95 times in 100, and one under " + with_commas(outcome.protection.floor()) +
      " cannot be told from zero.");
  auto& caveats = *outcome.protection.mutable_caveats();
  std::rotate(caveats.begin(), caveats.end() - 1, caveats.end());
  return with_cost(std::move(outcome), epsilon, lost + session.paid());
}

Outcome stored_or_quote(const Asking& asking, Session& session, const Absentees& absentees) {
  v1::Quote quote;
  for (auto epsilon = asking.quoted.rbegin(); epsilon != asking.quoted.rend(); ++epsilon) {
    (void)session.plan(privacy::rho_of(*epsilon));
    try {
      if (*epsilon >= asking.least_epsilon)
        return finish_privately(asking, *epsilon, 0, session, absentees);
      session.count_patients();
    } catch (const WouldCost&) {
    } catch (const Error& error) {
      // Too few patients for one epsilon, which the quote shows.
      if (error.kind() != ErrorKind::kInput) throw;
    }
    const Agreement& agreement = session.agreement();
    if (quote.patients() == 0 && agreement.patients != 0)
      quote.set_patients(std::lround(std::clamp(agreement.patients, 1.0, 4e9)));
  }
  const double asked = asking.question.epsilon();
  session.plan(privacy::rho_of(asked));
  Outcome outcome = with_cost(outcome_of({}, asking, session, absentees), asked, 0);
  for (const double epsilon : asking.quoted) {
    *quote.add_options() = option_of(session.plan(privacy::rho_of(epsilon)), session.agreement(),
                                     epsilon, outcome.protection.budget());
  }
  outcome.result = pack(quote);
  return outcome;
}

// A refusal that may not hold tomorrow, such as a spent budget, keeps the answer from being kept.
void keep(const Asking& asking, const Outcome& outcome, std::span<const Site> asked,
          const Agreement& agreement, const Absentees& absentees, Sites& sites) {
  Stamps stamps;
  for (const Site& site : asked) {
    const auto out = absentees.find(site.name);
    if (out == absentees.end() || out->second.report.status() == v1::SITE_STATUS_OFFLINE) continue;
    if (!out->second.bad_input && !unable(site, asking)) return;
    stamps[site.name] = site.state->stamp();
  }
  for (const auto& from : agreement.offers) stamps[from.site] = from.summary.stamp();
  std::vector<std::string> names;
  names.reserve(stamps.size());
  for (const auto& [name, stamp] : stamps) names.emplace_back(name);
  v1::KeptAnswer kept;
  *kept.mutable_result() = outcome.result;
  kept.mutable_sites()->Add(outcome.reports.begin(), outcome.reports.end());
  *kept.mutable_protection() = outcome.protection;
  sites.keep(answer_key(asking, sites.researcher(), stamps), names, kept.SerializeAsString());
}

}  // namespace

bool accepts_totals(const v1::SiteState& state) {
  return state.protection() == v1::PROTECTION_KIND_TOTALS;
}

std::optional<Outcome> recall_totals(const Asking& asking, Sites& sites) {
  const std::vector<Site> asked = sites.asked();
  const auto kept_for = [&](bool online_only) {
    return sites.recall(answer_key(asking, sites.researcher(), stamps_of(asked, online_only)));
  };
  std::optional<std::string> bytes = kept_for(false);
  if (!bytes && std::ranges::any_of(asked, [](auto& site) { return !site.absence.empty(); }))
    bytes = kept_for(true);
  v1::KeptAnswer kept;
  if (!bytes || !kept.ParseFromString(*bytes)) return std::nullopt;
  Outcome outcome{std::move(*kept.mutable_result()), {}, kept.protection()};
  Absentees absentees;
  outcome.reports.reserve(asked.size());
  // Both lists are in the order of names.
  auto known = kept.mutable_sites()->begin();
  const auto end = kept.mutable_sites()->end();
  for (const Site& site : asked) {
    while (known != end && known->name() < site.name) ++known;
    const bool was_asked =
        known != end && known->name() == site.name && known->status() != v1::SITE_STATUS_OFFLINE;
    v1::SiteReport& report = outcome.reports.emplace_back(
        was_asked ? std::move(*known++)
                  : absent(site.name, v1::SITE_STATUS_OFFLINE, site.absence).report);
    if (report.status() != v1::SITE_STATUS_ANSWERED) {
      absentees[site.name].report = report;
      continue;
    }
    report.set_status(v1::SITE_STATUS_CACHED);
    if (report.has_budget()) *report.mutable_budget() = site.state->budget();
    if (site.absence.empty()) continue;
    report.set_reason(site.absence + " Its part is " +
                      duration_text(now() - report.released_at().seconds()) + " old.");
  }
  require_sites(absentees, asked.size(), asking.require_all);
  const double epsilon = asking.question.epsilon();
  if (epsilon > 0) return with_cost(std::move(outcome), epsilon, 0);
  return outcome;
}

std::variant<Outcome, const char*> ask_by_totals(const Asking& asking, Sites& sites,
                                                 std::size_t fewest) {
  // Whoever asks the same at the same time waits, and then gets the same rounds with the same
  // noise.
  const auto alone = sites.lock(answer_key(asking, "", {}));
  if (std::optional<Outcome> outcome = recall_totals(asking, sites)) return std::move(*outcome);
  const double epsilon = asking.question.epsilon();
  privacy::Rho lost = 0;
  Absentees absentees;
  for (int attempt = 0; attempt < kMostAttempts; ++attempt) {
    const std::vector<Site> asked = sites.asked();
    std::vector<std::string> candidates;
    for (const Site& site : asked) {
      if (absentees.contains(site.name)) continue;
      if (std::optional<Contribution> reason = unable(site, asking)) {
        absentees[site.name] = std::move(*reason);
      } else {
        candidates.push_back(site.name);
      }
    }
    require_sites(absentees, asked.size(), asking.require_all);
    Session session(asking, sites, std::move(candidates), absentees, fewest);
    try {
      if (!asking.quoted.empty()) return stored_or_quote(asking, session, absentees);
      Outcome outcome = epsilon > 0 ? finish_privately(asking, epsilon, lost, session, absentees)
                                    : finish(asking, session, absentees);
      keep(asking, outcome, asked, session.agreement(), absentees, sites);
      return outcome;
    } catch (const StartAgain&) {
      lost += session.paid();
    } catch (const TooFewSites&) {
      require_sites(absentees, asked.size(), asking.require_all);
      return kTooFewSites;
    }
  }
  return kRestlessSites;
}

}  // namespace cohortmap
