#include "common/graph/kernels.h"

#include <bit>
#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "common/graph/kernels.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace cohortmap::graph {
namespace HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<float, kTile>;
using Vector = hn::Vec<Tag>;

// Not fused, so that processors with and without FMA give the same bits.
template <bool kSquared>
HWY_INLINE Vector add_gap(Vector sum, Vector gap) {
  return hn::Add(sum, kSquared ? hn::Mul(gap, gap) : hn::Abs(gap));
}

HWY_INLINE const float* lanes_at(const Tiles& tiles, std::size_t point) {
  return tiles.values + point / kTile * kTile * tiles.dimensions + point % kTile;
}

template <bool kSquared, bool kBox>
void fill_costs(const Tiles& tiles, const float* low, const float* high, float* costs) {
  const Tag tag;
  for (std::size_t point = 0; point < tiles.count; point += hn::Lanes(tag)) {
    const float* lanes = lanes_at(tiles, point);
    Vector sum = hn::Zero(tag);
    for (std::size_t d = 0; d < tiles.dimensions; ++d) {
      const Vector value = hn::LoadU(tag, lanes + d * kTile);
      Vector nearest = hn::Set(tag, low[d]);
      if constexpr (kBox) nearest = hn::Min(hn::Max(nearest, value), hn::Set(tag, high[d]));
      sum = add_gap<kSquared>(sum, hn::Sub(value, nearest));
    }
    hn::StoreU(sum, tag, costs + point);
  }
}

HWY_INLINE Hit* collect(Vector sum, float limit, std::uint32_t query, std::size_t point,
                        Hit* hits) {
  const Tag tag;
  const auto within = hn::Le(sum, hn::Set(tag, limit));
  if (HWY_LIKELY(hn::AllFalse(tag, within))) return hits;
  std::array<float, kTile> costs;
  std::array<std::uint8_t, 8> bytes{};
  hn::StoreU(sum, tag, costs.data());
  hn::StoreMaskBits(tag, within, bytes.data());
  for (unsigned bits = bytes[0] + bytes[1] * 256U; bits != 0; bits &= bits - 1) {
    const int lane = std::countr_zero(bits);
    *hits++ = {query, static_cast<std::uint32_t>(point + lane), costs[lane]};
  }
  return hits;
}

template <bool kSquared>
std::size_t scan(const Tiles& tiles, const std::array<const float*, kQueryBatch>& queries,
                 const std::array<float, kQueryBatch>& limits, Hit* hits) {
  const Tag tag;
  const auto [first, second, third, fourth] = queries;
  const std::size_t dimensions = tiles.dimensions;
  Hit* end = hits;
  for (std::size_t point = 0; point < tiles.count; point += hn::Lanes(tag)) {
    const float* lanes = lanes_at(tiles, point);
    Vector a = hn::Zero(tag);
    Vector b = a;
    Vector c = a;
    Vector e = a;
    for (std::size_t d = 0; d < dimensions; ++d) {
      const Vector value = hn::LoadU(tag, lanes + d * kTile);
      a = add_gap<kSquared>(a, hn::Sub(value, hn::Set(tag, first[d])));
      b = add_gap<kSquared>(b, hn::Sub(value, hn::Set(tag, second[d])));
      c = add_gap<kSquared>(c, hn::Sub(value, hn::Set(tag, third[d])));
      e = add_gap<kSquared>(e, hn::Sub(value, hn::Set(tag, fourth[d])));
    }
    end = collect(a, limits[0], 0, point, end);
    end = collect(b, limits[1], 1, point, end);
    end = collect(c, limits[2], 2, point, end);
    end = collect(e, limits[3], 3, point, end);
  }
  return end - hits;
}

bool plane_kernel(const Tiles& tiles, const float* plane, const float* detours, const float* limits,
                  float* sums) {
  const Tag tag;
  bool any = false;
  for (std::size_t point = 0; point < tiles.count; point += hn::Lanes(tag)) {
    const float* lanes = lanes_at(tiles, point);
    Vector gap = hn::Set(tag, plane[tiles.dimensions]);
    for (std::size_t d = 0; d < tiles.dimensions; ++d) {
      gap = hn::Sub(gap, hn::Mul(hn::Set(tag, plane[d]), hn::LoadU(tag, lanes + d * kTile)));
    }
    // Written so that the padding's NaN stays NaN.
    gap = hn::IfThenZeroElse(hn::Lt(gap, hn::Zero(tag)), gap);
    const Vector sum = add_gap<true>(hn::LoadU(tag, detours + point), gap);
    hn::StoreU(sum, tag, sums + point);
    any |= !hn::AllFalse(tag, hn::Le(sum, hn::LoadU(tag, limits + point)));
  }
  return any;
}

void point_kernel(const Tiles& tiles, const float* point, float* costs) {
  (tiles.squared ? fill_costs<true, false> : fill_costs<false, false>)(tiles, point, point, costs);
}

void box_kernel(const Tiles& tiles, const float* low, const float* high, float* costs) {
  (tiles.squared ? fill_costs<true, true> : fill_costs<false, true>)(tiles, low, high, costs);
}

std::size_t scan_kernel(const Tiles& tiles, const std::array<const float*, kQueryBatch>& queries,
                        const std::array<float, kQueryBatch>& limits, Hit* hits) {
  return (tiles.squared ? scan<true> : scan<false>)(tiles, queries, limits, hits);
}

}  // namespace HWY_NAMESPACE
}  // namespace cohortmap::graph
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace cohortmap::graph {

HWY_EXPORT(point_kernel);
HWY_EXPORT(box_kernel);
HWY_EXPORT(plane_kernel);
HWY_EXPORT(scan_kernel);

void append_tiles(const float* rows, std::size_t count, std::size_t dimensions,
                  std::vector<float>& tiled) {
  const std::size_t start = tiled.size();
  tiled.resize(start + padded(count) * dimensions, std::numeric_limits<float>::quiet_NaN());
  for (std::size_t i = 0; i < count; ++i) {
    float* lanes = &tiled[start + i / kTile * kTile * dimensions + i % kTile];
    for (std::size_t d = 0; d < dimensions; ++d) lanes[d * kTile] = rows[i * dimensions + d];
  }
}

void costs_to_point(const Tiles& tiles, const float* point, float* costs) {
  HWY_DYNAMIC_DISPATCH(point_kernel)(tiles, point, costs);
}

void costs_to_box(const Tiles& tiles, const float* low, const float* high, float* costs) {
  HWY_DYNAMIC_DISPATCH(box_kernel)(tiles, low, high, costs);
}

bool cross_plane(const Tiles& tiles, const float* plane, const float* detours, const float* limits,
                 float* sums) {
  return HWY_DYNAMIC_DISPATCH(plane_kernel)(tiles, plane, detours, limits, sums);
}

std::size_t find_within(const Tiles& tiles, const std::array<const float*, kQueryBatch>& queries,
                        const std::array<float, kQueryBatch>& limits, Hit* hits) {
  return HWY_DYNAMIC_DISPATCH(scan_kernel)(tiles, queries, limits, hits);
}

}  // namespace cohortmap::graph
#endif
