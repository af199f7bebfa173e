// Points sorted into small compact leaves, so that a search can skip most of them.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "common/graph/kernels.h"
#include "common/graph/points.h"
#include "common/graph/sketch.h"

namespace cohortmap::graph {

inline constexpr std::size_t kLeafSize = 256;

// Searches name points by their position in the index; order() leads back to the caller's.
class LeafIndex {
 public:
  struct Leaf {
    std::uint32_t begin;
    std::uint32_t end;
    std::size_t first_tile;
    float blur;  // The most that its sketch moves any of its points.
  };

  // The tree above the leaves. The root is the first, and a branch's second child follows its
  // first.
  struct Branch {
    std::uint32_t begin;
    std::uint32_t end;
    std::uint32_t children = 0;  // 0 for a leaf.
    std::uint32_t leaf = 0;
    std::vector<float> plane;  // The side of its parent's plane that it is on, for cross_plane().
  };

  LeafIndex(const Points& points, Metric metric);

  [[nodiscard]] std::size_t size() const { return order_.size(); }
  [[nodiscard]] std::size_t dimensions() const { return sorted_.dimensions; }
  [[nodiscard]] const std::vector<std::uint32_t>& order() const { return order_; }
  [[nodiscard]] const std::vector<Leaf>& leaves() const { return leaves_; }
  [[nodiscard]] const float* row(std::size_t position) const { return sorted_.row(position); }
  [[nodiscard]] const std::vector<Branch>& branches() const { return branches_; }
  [[nodiscard]] bool squares_costs() const { return metric_ != Metric::kL1; }
  [[nodiscard]] Tiles tiles(std::size_t leaf) const;

  // Few points, or boxes that prune well, leave an approximate search nothing to gain.
  [[nodiscard]] bool exact_search_is_cheap() const;

  // Turns a kernel's cost into a distance in the index's metric.
  [[nodiscard]] float distance(float cost) const;

  // A leaf and a cost that no pair of points from it and another leaf can be under.
  struct Gap {
    float cost;
    std::uint32_t leaf;
    auto operator<=>(const Gap&) const = default;  // NOLINT(modernize-use-nullptr)
  };

  // The leaves whose box is within `reach` of this leaf's, nearest first.
  [[nodiscard]] std::vector<Gap> leaves_within(std::size_t leaf, float reach) const;

  // For each point of `leaf`, a cost that no point of `other` is under.
  void lower_bounds(std::size_t leaf, std::size_t other, float* costs) const;

  // Calls `found(query, point, cost)` for the points of `leaf` within `limit(query)` of each query.
  template <typename Limit, typename Found>
  void scan(std::span<const std::uint32_t> queries, std::size_t leaf, const Limit& limit,
            const Found& found) const {
    std::array<Hit, kQueryBatch * kLeafSize> hits;
    for (std::size_t at = 0; at < queries.size(); at += kQueryBatch) {
      Batch batch;
      for (std::size_t i = 0; i < kQueryBatch; ++i) {
        const bool real = at + i < queries.size();
        batch.points[i] = queries[real ? at + i : at];
        batch.limits[i] = real ? limit(queries[at + i]) : -1;
      }
      for (const Hit& hit : std::span(hits.data(), find(batch, leaf, hits.data())))
        found(queries[at + hit.query], leaves_[leaf].begin + hit.point, hit.cost);
    }
  }

 private:
  struct Batch {
    std::array<std::uint32_t, kQueryBatch> points;
    std::array<float, kQueryBatch> limits;
  };

  struct Sketch {
    std::uint32_t lane;  // Its tile times kTile, and its place in that.
    float blur;
  };

  void fill(std::size_t leaf, const Points& space);
  [[nodiscard]] std::size_t first_byte(std::size_t lane) const;
  std::size_t find(const Batch& batch, std::size_t leaf, Hit* hits) const;

  Metric metric_;
  std::vector<std::uint32_t> order_;
  std::vector<Branch> branches_;
  std::vector<Leaf> leaves_;
  Points sorted_;  // Without weights. For the cosine, rows of length 1.
  std::vector<float> tiled_;
  std::vector<float> low_;
  std::vector<float> high_;
  // Only for L1, where an exact search is not cheap.
  std::optional<ByteScale> scale_;
  std::vector<Sketch> sketches_;
  std::vector<std::uint8_t> bytes_;
};

}  // namespace cohortmap::graph
