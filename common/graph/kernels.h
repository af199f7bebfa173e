// Distances from a few points to many, in the widest SIMD that the processor has.
//
// A "cost" here is an L1 distance, or a squared Euclidean distance where `squared` is set. Every
// kernel adds the dimensions in the same order, so a cost is symmetric to the last bit and a box's
// cost is never above that of a point inside it.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

namespace cohortmap::graph {

inline constexpr std::size_t kTile = 16;

constexpr std::size_t padded(std::size_t count) { return (count + kTile - 1) / kTile * kTile; }

// Points in runs of kTile, each run stored dimension by dimension. Padding lanes hold NaN.
struct Tiles {
  const float* values;
  std::size_t count;
  std::size_t dimensions;
  bool squared;
};

// Appends `count` rows to `tiled` in the layout of Tiles.
void append_tiles(const float* rows, std::size_t count, std::size_t dimensions,
                  std::vector<float>& tiled);

// `costs` has room for padded(tiles.count).
void costs_to_point(const Tiles& tiles, const float* point, float* costs);
void costs_to_box(const Tiles& tiles, const float* low, const float* high, float* costs);

// For one side of a plane: to each point's `detour`, adds its squared distance from that side.
// `plane` is a unit normal, pointing to the side, and then an offset. Returns whether any sum is
// within the point's limit. The three arrays have room for padded(tiles.count).
bool cross_plane(const Tiles& tiles, const float* plane, const float* detours, const float* limits,
                 float* sums);

struct Hit {
  std::uint32_t query;
  std::uint32_t point;
  float cost;
};

inline constexpr std::size_t kQueryBatch = 4;

// Finds the points whose cost from each query is at most its limit, and returns how many.
// `hits` has room for kQueryBatch * tiles.count.
std::size_t find_within(const Tiles& tiles, const std::array<const float*, kQueryBatch>& queries,
                        const std::array<float, kQueryBatch>& limits, Hit* hits);

}  // namespace cohortmap::graph
