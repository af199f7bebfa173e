// An undirected weighted graph in compressed rows.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "common/graph/points.h"

namespace cohortmap::graph {

struct Link {
  std::uint32_t a;
  std::uint32_t b;
  float weight;
};

class SparseGraph {
 public:
  struct Arc {
    std::uint32_t to;
    float weight;
  };

  // A link from a node to itself is a loop: it adds to the node's volume and joins nothing.
  SparseGraph(std::size_t size, std::span<const Link> links);

  [[nodiscard]] std::size_t size() const { return loops_.size(); }
  [[nodiscard]] std::span<const Arc> arcs(std::size_t node) const {
    return {arcs_.data() + starts_[node], starts_[node + 1] - starts_[node]};
  }
  [[nodiscard]] float loop(std::size_t node) const { return loops_[node]; }
  [[nodiscard]] double volume(std::size_t node) const;

  [[nodiscard]] Partition components() const;

  // One node for each part. Weights between parts add up, and those within a part become its loop.
  [[nodiscard]] SparseGraph contract(const Partition& partition) const;

  // The graph among `nodes`, which are ascending and have no arc to any other node.
  [[nodiscard]] SparseGraph component(std::span<const std::uint32_t> nodes) const;

 private:
  SparseGraph() = default;

  std::vector<std::size_t> starts_{0};
  std::vector<Arc> arcs_;
  std::vector<float> loops_;
};

}  // namespace cohortmap::graph
