// Each point's k nearest neighbours.
#pragma once

#include <bit>
#include <cstdint>
#include <span>
#include <vector>

#include "common/graph/leaf_index.h"
#include "common/graph/sparse_graph.h"

namespace cohortmap::graph {

// A cost and a point in one word, so that comparing two breaks a tie by position.
class Neighbour {
 public:
  Neighbour() = default;
  Neighbour(float cost, std::uint32_t point)
      : key_(std::uint64_t{std::bit_cast<std::uint32_t>(cost)} << 32U | point) {}

  [[nodiscard]] float cost() const {
    return std::bit_cast<float>(static_cast<std::uint32_t>(key_ >> 32U));
  }
  [[nodiscard]] std::uint32_t point() const { return static_cast<std::uint32_t>(key_); }
  auto operator<=>(const Neighbour&) const = default;  // NOLINT(modernize-use-nullptr)
  // GCC makes branches of the three-way comparison.
  bool operator<(const Neighbour& other) const { return key_ < other.key_; }

 private:
  std::uint64_t key_ = 0x7f800000ffffffffULL;  // Infinitely far.
};

struct Neighbours {
  std::size_t k = 0;
  std::vector<Neighbour> lists;
  // The share of true neighbours found, measured on a sample; 1 for an exact search.
  double recall = 1;

  // Nearest first, and without the point itself.
  [[nodiscard]] std::span<const Neighbour> of(std::size_t point) const {
    return {lists.data() + point * k, k};
  }
};

inline constexpr double kLeastRecall = 0.95;

// With fewer than k other points, the lists hold all of them.
Neighbours exact_neighbours(const LeafIndex& index, std::size_t k);

// Looks only as far as a sample shows to be needed, and again if the recall is under kLeastRecall.
// It is exact where that is cheap.
Neighbours approximate_neighbours(const LeafIndex& index, std::size_t k);

// Each pair once, weighted by its distance.
std::vector<Link> neighbour_links(const LeafIndex& index, const Neighbours& neighbours);

}  // namespace cohortmap::graph
