#include "agent/local/answers.h"

#include <utility>

#include "agent/cohort/reading.h"
#include "agent/local/clusters.h"
#include "agent/local/graph.h"
#include "agent/local/own_site.h"
#include "agent/local/paths.h"
#include "agent/local/table.h"
#include "common/analyses/registry.h"
#include "common/base/clock.h"
#include "common/rounds/driver.h"

namespace cohortmap::agent {
namespace {

// The results that hold single patients, which no summary or total could give. Nothing for others.
std::optional<Answer> of_patients(const v1::AskRequest& ask, const std::string& site,
                                  const Reading& reading, Screen& screen, const Work& work) {
  if (ask.request().Is<v1::TableRequest>()) {
    const v1::TableResult table = list_rows(unpack<v1::TableRequest>(ask.request()),
                                            reading.in_own_case(ask.selection()), reading);
    screen.set_total(table.total_rows());
    return Answer{{pack(table)}, provenance_of("table", ask.request(), ask)};
  }
  const Analysis& analysis = analysis_for(ask.request());
  Any request = analysis.complete(ask.request());
  Any result;
  if (request.Is<v1::GraphRequest>()) {
    auto graph = unpack<v1::GraphRequest>(request);
    result = pack(graph_of_patients(graph, site, ask.seed(), screen, work));
    graph.clear_consortium();
    graph.clear_running();
    request = pack(graph);
  } else if (request.Is<v1::KmeansRequest>() || request.Is<v1::SomRequest>()) {
    result = pack(cluster_patients(request, site, ask.seed(), screen, work));
  } else if (analysis.name() == "paths") {
    result = map_paths(request, site, screen);
  } else {
    return std::nullopt;
  }
  return Answer{{std::move(result)}, provenance_of(analysis.name(), request, ask)};
}

Answer of_sums(v1::AskRequest ask, const std::string& site, const Cohort& cohort,
               const Work& work) {
  ask.clear_protection();
  ask.clear_min_cell();
  OwnSite own(site, cohort, {}, work);
  const Analysis& analysis = analysis_for(ask.request());
  Answer answer = run_question(analysis, analysis.complete(ask.request()), ask, own);
  // Site mode has no protection to state, so its caveats go with the site's own notes.
  const v1::Protection protection = std::exchange(answer.outcome.protection, {});
  if (protection.kind() == v1::PROTECTION_KIND_TOTALS)
    answer.outcome.reports.at(0).mutable_withheld()->MergeFrom(protection.caveats());
  return answer;
}

}  // namespace

Any answer_locally(const v1::AskRequest& ask, const std::string& site, const Cohort& cohort,
                   const Work& work) {
  // Views of single patients refer to one another's rows, so none of them takes a sample.
  const Reading reading(borrowed(cohort), Reading::Manner::kAnyCase);
  Screen screen(reading, reading.in_own_case(ask.selection()), {});
  std::optional<Answer> answer = of_patients(ask, site, reading, screen, work);
  if (!answer) answer = of_sums(ask, site, cohort, work);
  if (answer->outcome.reports.empty()) {
    v1::SiteReport& report = answer->outcome.reports.emplace_back(screen.report());
    report.set_name(site);
    report.set_status(v1::SITE_STATUS_ANSWERED);
    *report.mutable_released_at() = to_timestamp(now());
  }
  answer->provenance.set_local(true);
  return std::move(*answer).attach();
}

}  // namespace cohortmap::agent
