#include "agent/local/answers.h"

#include "agent/local/clusters.h"
#include "agent/local/graph.h"
#include "agent/local/paths.h"
#include "agent/local/table.h"
#include "common/analyses/analysis.h"
#include "common/base/clock.h"
#include "common/base/version.h"

namespace cohortmap::agent {
namespace {

// Sets the provenance's analysis and request.
Any compute(const v1::AskRequest& ask, const std::string& site, const Cohort& cohort,
            Screen& screen, const Work& work, v1::Provenance& provenance) {
  if (ask.request().Is<v1::TableRequest>()) {
    const auto request = unpack<v1::TableRequest>(ask.request());
    provenance.set_analysis("table");
    provenance.set_request(to_json(request));
    const v1::TableResult table = list_rows(request, ask.selection(), cohort);
    screen.set_total(table.total_rows());
    return pack(table);
  }
  const Analysis& analysis = analysis_for(ask.request());
  const Any request = analysis.complete(ask.request());
  if (request.Is<v1::GraphRequest>()) {
    auto graph = unpack<v1::GraphRequest>(request);
    const v1::GraphResult result = graph_of_patients(graph, site, ask.seed(), screen, work);
    graph.clear_consortium();
    graph.clear_running();
    record_request(analysis, pack(graph), provenance);
    return pack(result);
  }
  record_request(analysis, request, provenance);
  if (!analysis.asks_sites(request))
    return analysis.finish(request, analysis.merge(request, {}).merged(), ask.seed());
  if (analysis.name() == "paths") return map_paths(request, site, screen, work);
  if (request.Is<v1::KmeansRequest>() || request.Is<v1::SomRequest>())
    return pack(cluster_patients(request, site, ask.seed(), screen, work));
  const std::vector<FromSite<Any>> summaries{{site, summarise(request, screen, work)}};
  return analysis.finish(request, analysis.merge(analysis.for_sites(request), summaries).merged(),
                         ask.seed());
}

}  // namespace

Any answer_locally(const v1::AskRequest& ask, const std::string& site, const Cohort& cohort,
                   const Work& work) {
  Screen screen(cohort, ask.selection(), {});
  v1::Provenance provenance;
  *provenance.mutable_selection() = ask.selection();
  provenance.set_seed(ask.seed());
  provenance.set_software(software_version());
  provenance.set_local(true);
  Any result = compute(ask, site, cohort, screen, work, provenance);
  v1::SiteReport report = screen.report();
  report.set_name(site);
  report.set_status(v1::SITE_STATUS_ANSWERED);
  *report.mutable_released_at() = to_timestamp(now());
  attach_reports(result, {&report, 1}, provenance);
  return result;
}

}  // namespace cohortmap::agent
