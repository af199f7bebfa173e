#include "common/analyses/registry.h"

#include "agent/summaries/bins.h"
#include "agent/summaries/code_rows.h"
#include "agent/summaries/codes.h"
#include "agent/summaries/describe.h"
#include "agent/summaries/graph.h"
#include "agent/summaries/models.h"
#include "agent/summaries/path_rows.h"
#include "agent/summaries/paths.h"
#include "agent/summaries/relations.h"
#include "agent/summaries/summariser.h"

namespace cohortmap::agent {
namespace {

template <typename Request, typename Summary>
bool run(Summary (*summariser)(const Request&, Screen&, const Work&), const Any& request,
         Screen& screen, const Work& work, Any& summary) {
  if (request.Is<Request>()) summary = pack(summariser(unpack<Request>(request), screen, work));
  return request.Is<Request>();
}

}  // namespace

Any summarise(const Any& request, Screen& screen, const Work& work) {
  Any summary;
  const auto by = [&](auto summariser) { return run(summariser, request, screen, work, summary); };
  if (by(summarise_columns)) return summary;
  if (by(summarise_graph)) return summary;
  if (by(summarise_codes)) return summary;
  if (by(summarise_paths)) return summary;
  if (by(summarise_relations)) return summary;
  if (by(summarise_bins)) return summary;
  if (by(summarise_regression)) return summary;
  if (by(summarise_pca)) return summary;
  if (by(summarise_kmeans)) return summary;
  if (by(summarise_som)) return summary;
  throw Error::shared(ErrorKind::kInput, "The site does not have this analysis.");
}

QuestionRows prepare_rows(const Any& request, const View& view) {
  if (request.Is<v1::CodesRequest>()) return prepare_codes(unpack<v1::CodesRequest>(request), view);
  if (request.Is<v1::PathsRequest>()) return prepare_paths(unpack<v1::PathsRequest>(request), view);
  const Columns wanted = analysis_for(request).columns(request);
  return rows_of_table(wanted, wanted.conditions.empty() ? view
                                                         : View(view.stored, view.selection,
                                                                view.visible, wanted.conditions));
}

}  // namespace cohortmap::agent
