#include "coordinator/merges/answer.h"

#include <algorithm>

#include "common/analyses/registry.h"
#include "common/base/text.h"
#include "common/rounds/driver.h"
#include "coordinator/merges/linked_sites.h"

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
  const Any request = analysis.complete(consortium.resources.resolve(ask.request()));
  if (!analysis.asks_sites(request)) return answer_without_sites(analysis, request).attach();
  LinkedSites sites(
      consortium, choose_sites(consortium, researcher, ask), researcher.name,
      ask.timeout_seconds() == 0 ? kUsualTimeout : std::chrono::seconds(ask.timeout_seconds()),
      report);
  Answer made = run_question(analysis, request, ask, sites);
  consortium.metrics.count_site_answers(made.outcome.reports);
  return std::move(made).attach();
}

}  // namespace cohortmap::coordinator
