// A site's patient graph, and its reduction to cells.
#pragma once

#include <optional>
#include <vector>

#include "agent/summaries/encoding.h"
#include "agent/summaries/summariser.h"
#include "cohortmap/v1/graph.pb.h"
#include "common/graph/patient_graph.h"

namespace cohortmap::agent {

inline constexpr std::size_t kMostCells = 300;
inline constexpr std::size_t kMostParts = 24;
// A site with more patients than the first links about as many as the second. That is plenty for
// its cells, and a search of wide data without clusters takes nearly the square of their number.
inline constexpr std::uint32_t kMostLinked = 150'000;
inline constexpr std::uint32_t kLinkedSample = 100'000;

// The selected patients, encoded. It points into the screen's frame.
struct GraphInput {
  const Frame* frame;
  std::vector<EncodedVariable> attributes;
  std::optional<EncodedVariable> colour;
};

// The frame has the attributes, the colour, and then the columns of the request's `list`.
GraphInput select_patients(const v1::GraphRequest& request, Screen& screen);

graph::GraphSettings settings_of(const v1::GraphRequest& request);

// Joins to its neighbour each cell that has too few patients, or only a few with a value that
// others lack. `point_of` gives each row's point, and `cells` each point's cell.
graph::Partition pool_thin_cells(const GraphInput& input, const graph::Points& points,
                                 const std::vector<std::uint32_t>& point_of,
                                 const graph::Partition& cells, const Screen& screen);

// Sets the summary's variables and cells, and the site's total. The groups point into `members`.
std::vector<Screen::Group> release_cells(const GraphInput& input,
                                         std::span<const std::vector<std::uint32_t>> members,
                                         Screen& screen, v1::GraphSummary& summary);

// The summary, and the cell of each row of the frame.
struct Reduction {
  v1::GraphSummary summary;
  graph::Partition cells;
};

Reduction reduce_to_cells(const GraphInput& input, const v1::GraphRequest& request, Screen& screen,
                          const Work& work);

v1::GraphSummary summarise_graph(const v1::GraphRequest& request, Screen& screen, const Work& work);

}  // namespace cohortmap::agent
