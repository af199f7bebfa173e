// Prints a digest of each step from synthetic patients to their groups. tests/processors/run
// builds it for several instruction sets.
#include "common/graph/groups.h"

#include <hwy/highway.h>

#include <bit>
#include <iostream>

#include "common/base/digest.h"
#include "common/base/parallel.h"
#include "common/graph/cells.h"
#include "common/graph/kernels.h"
#include "common/graph/patient_graph.h"
#include "common/graph/spectral.h"
#include "support/planted.h"

namespace cohortmap {

// oneTBB is not installed for other processors, and the runs are the same on one thread.
void parallel_for(std::size_t count, std::size_t grain,
                  const std::function<void(std::size_t, std::size_t)>& body) {
  for (std::size_t begin = 0; begin < count; begin += grain)
    body(begin, std::min(count, begin + grain));
}

namespace graph {
namespace {

void print(const char* step, const std::vector<std::uint32_t>& numbers) {
  std::uint64_t digest = 0;
  for (const std::uint32_t number : numbers) digest = mix(digest + number + 1);
  std::cout << step << ' ' << digest << '\n';
}

template <typename Number>
std::vector<std::uint32_t> settle(const Points& patients, const Points& centres) {
  const std::size_t stride = padded(patients.size());
  std::vector<Number> columns(stride * patients.dimensions);
  for (std::size_t i = 0; i < patients.size(); ++i) {
    for (std::size_t d = 0; d < patients.dimensions; ++d)
      columns[d * stride + i] = patients.row(i)[d];
  }
  std::vector<std::uint32_t> nearest(patients.size());
  find_nearest(columns, std::vector<Number>(centres.values.begin(), centres.values.end()), false,
               nearest);
  return nearest;
}

void print_steps(const Points& patients, const GraphSettings& settings) {
  const PatientGraph graph = build_patient_graph(patients, settings);
  std::vector<std::uint32_t> links;
  for (const Link& link : graph.links)
    links.insert(links.end(), {link.a, link.b, std::bit_cast<std::uint32_t>(link.weight)});
  print("links", links);
  const SparseGraph edges = graph.multiplicities();
  const Partition parts = spectral_partition(edges, 24, 0);
  print("parts", parts.of);
  const Partition cells = cut_cells(graph.points, parts, 10, 300);
  print("cells", cells.of);
  const Points means = centroids(graph.points, cells);
  print("nearest cells", settle<float>(patients, means));
  const SparseGraph reduced = edges.contract(cells);
  std::vector<Link> between;
  for (std::uint32_t cell = 0; cell < reduced.size(); ++cell) {
    for (const auto& arc : reduced.arcs(cell)) {
      if (arc.to > cell) between.push_back({cell, arc.to, arc.weight});
    }
  }
  print("groups", settle<double>(patients, centroids(means, cut_groups(means, between, 20, 0))));
}

}  // namespace
}  // namespace graph
}  // namespace cohortmap

int main() {
  using namespace cohortmap::graph;
  std::cerr << hwy::TargetName(HWY_STATIC_TARGET) << '\n';
  print_steps(planted(22'000, 10, 20).points, {});
  print_steps(planted(12'000, 30, 1).points, {.metric = Metric::kEuclidean});
  print_steps(planted(4000, 6, 20).points, {.metric = Metric::kCosine, .tree = true});
  Points coarse = planted(5000, 4, 3).points;
  for (float& value : coarse.values) value = std::round(value);
  print_steps(coarse, {});
}
