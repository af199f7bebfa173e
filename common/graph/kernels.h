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

// For each side of a plane: to each point's `detour`, adds its squared distance from that side.
// `plane` is a unit normal, pointing to the first side, and then an offset. Returns whether any sum
// is within the point's limit. The arrays have room for padded(tiles.count).
std::array<bool, 2> cross_plane(const Tiles& tiles, const float* plane, const float* detours,
                                const float* limits, std::array<float*, 2> sums);

// Lists `first` + i for each i whose cost is within its limit, and returns how many. The first two
// arrays have room for padded(count).
std::size_t list_within(const float* costs, const float* limits, std::size_t count,
                        std::uint32_t first, std::uint32_t* listed);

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

inline constexpr std::uint32_t kNoCentre = UINT32_MAX;

// For each of `nearest`'s points, the centre at the least Euclidean distance, or with `second` the
// next, and the earlier on a tie. A point with a NaN has kNoCentre. `columns` holds the points
// dimension by dimension, each padded(), and `centres` are row by row.
void find_nearest(std::span<const float> columns, std::span<const float> centres, bool second,
                  std::span<std::uint32_t> nearest);
void find_nearest(std::span<const double> columns, std::span<const double> centres, bool second,
                  std::span<std::uint32_t> nearest);

inline constexpr std::size_t kWord = 8;

// Points rounded to a byte for each dimension, whose L1 distances cost a sixth as much. Eight
// dimensions make a word. Points are in runs of kTile, each run stored word by word.
struct Sketches {
  const std::uint8_t* bytes;
  std::size_t count;
  std::size_t words;
};

// As find_within(), but leaves the hits' costs unset. A query is its first word in such a run.
std::size_t sift(const Sketches& sketches,
                 const std::array<const std::uint8_t*, kQueryBatch>& queries,
                 const std::array<std::int32_t, kQueryBatch>& limits, Hit* hits);

}  // namespace cohortmap::graph
