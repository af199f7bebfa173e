// A site's patient graph, and its reduction to cells.
#pragma once

#include <optional>
#include <vector>

#include "agent/summaries/encoding.h"
#include "agent/summaries/summariser.h"
#include "cohortmap/v1/graph.pb.h"
#include "common/graph/patient_graph.h"

namespace cohortmap::agent {

// The selected patients, encoded. It points into the screen's frame.
struct GraphInput {
  const Frame* frame;
  std::vector<EncodedVariable> attributes;
  std::optional<EncodedVariable> colour;
};

GraphInput select_patients(const v1::GraphRequest& request, Screen& screen, const Work& work);

graph::GraphSettings settings_of(const v1::GraphRequest& request);

// The summary, and the cell of each row of the frame.
struct Reduction {
  v1::GraphSummary summary;
  graph::Partition cells;
};

Reduction reduce_to_cells(const GraphInput& input, const graph::GraphSettings& settings,
                          Screen& screen, const Work& work);

v1::GraphSummary summarise_graph(const v1::GraphRequest& request, Screen& screen, const Work& work);

}  // namespace cohortmap::agent
