#include "common/rounds/driver.h"

#include <algorithm>

#include "common/base/text.h"
#include "common/base/version.h"
#include "common/privacy/roster.h"
#include "common/rounds/by_private.h"
#include "common/rounds/by_totals.h"
#include "common/rounds/readings.h"
#include "common/wire/release_rules.h"
#include "common/wire/resources.h"

namespace cohortmap {
namespace {

// Why the question cannot be on totals; empty if it can.
std::string sites_against_totals(const Asking& asking, v1::ProtectionKind wanted, Sites& sites) {
  std::vector<std::string> unwilling;
  std::size_t willing = 0;
  for (const Site& site : sites.asked()) {
    if (!site.absence.empty() || !lack_of(asking.analysis, asking.question, *site.state).empty())
      continue;
    if (site.state->protection() == v1::PROTECTION_KIND_PRIVATE) continue;
    accepts_totals(*site.state) ? void(++willing) : unwilling.push_back(site.name);
  }
  if (wanted != v1::PROTECTION_KIND_TOTALS && !unwilling.empty()) {
    return site_names_text(unwilling) + (unwilling.size() == 1 ? " releases" : " release") +
           " only summaries.";
  }
  return willing < privacy::kFewestForMasks ? kTooFewSites : "";
}

// Sums that a site's database makes are of all its rows, where its summary is of a sample. That
// outweighs masks that hide nothing, as it does for an analysis without summaries.
std::optional<Outcome> in_place_of_samples(const Asking& asking, const Outcome& sampled,
                                           Sites& sites) {
  const auto refuses = [](const Site& site) {
    return site.absence.empty() && !accepts_totals(*site.state);
  };
  if (std::ranges::none_of(sampled.reports, &v1::SiteReport::sampled) ||
      !asking.analysis.suits_databases(asking.question.request()) ||
      std::ranges::any_of(sites.asked(), refuses))
    return std::nullopt;
  auto found = ask_by_totals(asking, sites, 1);
  if (found.index() != 0) return std::nullopt;
  return std::get<0>(std::move(found));
}

Outcome with_samples_noted(Outcome outcome) {
  if (const std::string caveat = caveat_of_samples(outcome.reports); !caveat.empty()) {
    outcome.protection.add_caveats(caveat);
    outcome.protection.set_lowered(true);
  }
  return outcome;
}

Outcome choose_and_ask(const Asking& asking, v1::ProtectionKind wanted, Sites& sites) {
  const Analysis& analysis = asking.analysis;
  std::string reason = analysis.against_totals(asking.request);
  if (!reason.empty()) {
    require(wanted != v1::PROTECTION_KIND_TOTALS, reason + " It does not go with totals.");
  } else if (wanted == v1::PROTECTION_KIND_SUMMARIES) {
    require(analysis.has_summaries(),
            quote(analysis.name()) + " works on totals only, so it does not go with summaries.");
    reason = "Summaries were asked for.";
  } else {
    std::optional<Outcome> outcome = recall_totals(asking, sites);
    if (!outcome && analysis.has_summaries()) reason = sites_against_totals(asking, wanted, sites);
    if (!outcome && reason.empty()) {
      auto found =
          ask_by_totals(asking, sites, analysis.has_summaries() ? privacy::kFewestForMasks : 1);
      found.index() == 0 ? void(outcome = std::get<0>(std::move(found)))
                         : void(reason = std::get<1>(found));
    }
    if (reason == kRestlessSites &&
        (wanted == v1::PROTECTION_KIND_TOTALS || !analysis.has_summaries()))
      throw Error(ErrorKind::kUnavailable, reason + " Ask again.");
    if (outcome) {
      if (outcome->protection.reason().empty())
        outcome->protection.set_reason("Every site in the result accepts totals.");
      return std::move(*outcome);
    }
  }
  Outcome outcome = ask_by_summaries(asking, sites);
  outcome.protection.set_reason(reason);
  if (reason != kTooFewSites) return outcome;
  return in_place_of_samples(asking, outcome, sites).value_or(std::move(outcome));
}

}  // namespace

Any Answer::attach() && {
  // Serialised messages merge when they are joined, so the result itself need not be parsed.
  Any empty;
  empty.set_type_url(outcome.result.type_url());
  const std::unique_ptr<Message> addition = unpack_any(empty);
  const auto& reflection = *addition->GetReflection();
  const auto field = [&](const char* name) {
    return addition->GetDescriptor()->FindFieldByName(name);
  };
  const auto* sites = field("sites");
  for (v1::SiteReport& site : outcome.reports)
    reflection.AddAllocatedMessage(addition.get(), sites, new v1::SiteReport(std::move(site)));
  reflection.MutableMessage(addition.get(), field("provenance"))->CopyFrom(provenance);
  if (outcome.protection.kind() != v1::PROTECTION_KIND_UNSPECIFIED)
    reflection.MutableMessage(addition.get(), field("protection"))->CopyFrom(outcome.protection);
  addition->AppendToString(outcome.result.mutable_value());
  return std::move(outcome.result);
}

v1::Question question_for(const Analysis& analysis, const Any& request, const v1::AskRequest& ask) {
  require(ask.min_cell() <= kLargestFloor,
          "The floor can be at most " + with_commas(kLargestFloor) + ".");
  v1::Question question;
  *question.mutable_request() = analysis.for_sites(request);
  *question.mutable_selection() = ask.selection();
  question.mutable_selection()->set_where(std::string(trim(ask.selection().where())));
  question.set_min_cell(ask.min_cell());
  return question;
}

v1::Provenance provenance_of(const std::string& analysis, const Any& request,
                             const v1::AskRequest& ask) {
  v1::Provenance provenance;
  provenance.set_analysis(analysis);
  provenance.set_request(to_json(*unpack_any(without_contents(request))));
  *provenance.mutable_selection() = ask.selection();
  provenance.mutable_selection()->set_where(std::string(trim(ask.selection().where())));
  provenance.set_seed(ask.seed());
  provenance.set_software(software_version());
  return provenance;
}

Answer run_question(const Analysis& analysis, const Any& request, const v1::AskRequest& ask,
                    Sites& sites) {
  if (!analysis.asks_sites(request)) return answer_without_sites(analysis, request);
  reject_unknown_fields(ask.selection());
  const Asking asking{analysis, request, question_for(analysis, request, ask), ask.seed(),
                      ask.require_all()};
  if (const std::string reason = reason_for_private(asking, ask, sites); !reason.empty()) {
    Outcome outcome = ask_privately(asking, ask, sites);
    outcome.protection.set_reason(reason);
    return {std::move(outcome), provenance_of(analysis.name(), request, ask)};
  }
  return {with_samples_noted(choose_and_ask(asking, ask.protection(), sites)),
          provenance_of(analysis.name(), request, ask)};
}

Answer answer_without_sites(const Analysis& analysis, const Any& request) {
  return {{analysis.finish_packed(request, analysis.merge_packed(request, {}).merged(), 0)},
          provenance_of(analysis.name(), request, {})};
}

}  // namespace cohortmap
