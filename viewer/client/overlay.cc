#include "viewer/client/overlay.h"

#include "cohortmap/v1/describe.pb.h"
#include "cohortmap/v1/graph.pb.h"
#include "common/base/error.h"
#include "common/wire/messages.h"

namespace cohortmap::viewer {

v1::AskRequest without_local_parts(v1::AskRequest ask) {
  ask.clear_selection();
  if (ask.request().Is<v1::DescribeRequest>()) return ask;
  if (!ask.request().Is<v1::GraphRequest>())
    throw Error(ErrorKind::kInput, "--overlay goes with `graph` and `view`.");
  auto graph = unpack<v1::GraphRequest>(ask.request());
  for (const v1::Modality& modality : graph.modality())
    graph.mutable_attributes()->MergeFrom(modality.attributes());
  graph.clear_modality();
  graph.clear_trim();
  graph.clear_list();
  graph.clear_consortium();
  graph.clear_running();
  *ask.mutable_request() = pack(graph);
  return ask;
}

}  // namespace cohortmap::viewer
