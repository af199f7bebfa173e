// A reduced graph and a site's patients as one graph: the step of the published chain, and of the
// overlay. With an empty reduced graph it is the site's patient graph.
#pragma once

#include <vector>

#include "agent/summaries/graph.h"

namespace cohortmap::agent {

// The nodes are the running graph's groups, and then one for each row of the frame.
class JointNodes {
 public:
  // Throws kInput if one of the site's variables is of another kind than the running graph's.
  JointNodes(v1::MergedGraph running, const GraphInput& input);
  JointNodes(const JointNodes&) = delete;
  JointNodes& operator=(const JointNodes&) = delete;

  // With the variables that all the cells follow.
  [[nodiscard]] const v1::MergedGraph& running() const { return running_; }
  [[nodiscard]] std::uint32_t groups() const { return running_.nodes_size(); }
  // A patient is a cell of one, with the site's mean in place of a missing value.
  [[nodiscard]] std::span<const v1::Cell* const> cells() const { return cells_; }

  // Between nodes, a group counting as one patient at its centre. Links between two groups are
  // left out, since the running graph's own edges take their place.
  [[nodiscard]] graph::PatientLinks link(std::span<const Dimension> dimensions,
                                         const graph::GraphSettings& settings) const;

 private:
  v1::MergedGraph running_;
  v1::GraphSummary patients_;
  std::vector<const v1::Cell*> cells_;
};

// Merges the site's patients into the request's running graph, partitions it, and gives what the
// site adds to each new group.
Reduction continue_chain(const v1::GraphRequest& request, const GraphInput& input, Screen& screen,
                         const Work& work);

}  // namespace cohortmap::agent
