#include "common/graph/kernels.h"

#include <algorithm>
#include <bit>
#include <cstring>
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
template <bool kSquared, typename Numbers>
HWY_INLINE Numbers add_gap(Numbers sum, Numbers gap) {
  return hn::Add(sum, kSquared ? hn::Mul(gap, gap) : hn::Abs(gap));
}

template <typename Lanes>
HWY_INLINE std::uint64_t bits_of(Lanes tag, hn::Mask<Lanes> mask) {
  std::array<std::uint8_t, 8> bytes{};
  hn::StoreMaskBits(tag, mask, bytes.data());
  return bytes[0] + bytes[1] * 256U;
}

// From 1 to 64 of them.
HWY_INLINE std::uint64_t low_bits(std::size_t count) { return ~std::uint64_t{0} >> (64 - count); }

HWY_INLINE const float* lanes_at(const Tiles& tiles, std::size_t point) {
  return tiles.values + point / kTile * kTile * tiles.dimensions + point % kTile;
}

template <bool kSquared, bool kBox>
void fill_costs(const Tiles& tiles, const float* low, const float* high, float* costs) {
  const Tag tag;
  const auto add = [&](Vector sum, const float* lanes, std::size_t d) HWY_ATTR {
    const Vector value = hn::LoadU(tag, lanes + d * kTile);
    Vector nearest = hn::Set(tag, low[d]);
    if constexpr (kBox) nearest = hn::Min(hn::Max(nearest, value), hn::Set(tag, high[d]));
    return add_gap<kSquared>(sum, hn::Sub(value, nearest));
  };
  // Two sums at a time, since each addition must wait for the one before.
  const std::size_t half = padded(tiles.count) / hn::Lanes(tag) / 2 * hn::Lanes(tag);
  for (std::size_t point = 0; point + half < padded(tiles.count); point += hn::Lanes(tag)) {
    const float* first = lanes_at(tiles, point);
    const float* second = lanes_at(tiles, point + half);
    Vector a = hn::Zero(tag);
    Vector b = a;
    for (std::size_t d = 0; d < tiles.dimensions; ++d) a = add(a, first, d), b = add(b, second, d);
    hn::StoreU(a, tag, costs + point);
    hn::StoreU(b, tag, costs + point + half);
  }
}

HWY_INLINE Hit* collect(Vector sum, float limit, std::uint32_t query, std::size_t point,
                        Hit* hits) {
  const Tag tag;
  const auto within = hn::Le(sum, hn::Set(tag, limit));
  if (HWY_LIKELY(hn::AllFalse(tag, within))) return hits;
  std::array<float, kTile> costs;
  hn::StoreU(sum, tag, costs.data());
  for (std::uint64_t bits = bits_of(tag, within); bits != 0; bits &= bits - 1) {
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

std::array<bool, 2> plane_kernel(const Tiles& tiles, const float* plane, const float* detours,
                                 const float* limits, std::array<float*, 2> sums) {
  const Tag tag;
  std::array<bool, 2> any{};
  for (std::size_t point = 0; point < tiles.count; point += hn::Lanes(tag)) {
    const float* lanes = lanes_at(tiles, point);
    const auto term = [&](std::size_t d) HWY_ATTR {
      return hn::Mul(hn::Set(tag, plane[d]), hn::LoadU(tag, lanes + d * kTile));
    };
    Vector even = hn::Set(tag, plane[tiles.dimensions]);
    Vector odd = tiles.dimensions % 2 == 0 ? hn::Zero(tag) : term(tiles.dimensions - 1);
    for (std::size_t d = 0; d + 1 < tiles.dimensions; d += 2)
      even = hn::Sub(even, term(d)), odd = hn::Add(odd, term(d + 1));
    Vector gap = hn::Sub(even, odd);
    for (std::size_t side = 0; side < 2; ++side, gap = hn::Neg(gap)) {
      // Written so that the padding's NaN stays NaN.
      const Vector sum = add_gap<true>(hn::LoadU(tag, detours + point),
                                       hn::IfThenZeroElse(hn::Lt(gap, hn::Zero(tag)), gap));
      hn::StoreU(sum, tag, sums[side] + point);
      any[side] |= !hn::AllFalse(tag, hn::Le(sum, hn::LoadU(tag, limits + point)));
    }
  }
  return any;
}

std::size_t list_kernel(const float* costs, const float* limits, std::size_t count,
                        std::uint32_t first, std::uint32_t* listed) {
  const Tag tag;
  std::uint32_t* next = listed;
  for (std::size_t begin = 0; begin < count; begin += 64) {
    const std::size_t end = std::min(begin + 64, count);
    std::uint64_t bits = 0;
    for (std::size_t at = begin; at < end; at += hn::Lanes(tag)) {
      const auto within = hn::Le(hn::LoadU(tag, costs + at), hn::LoadU(tag, limits + at));
      bits |= bits_of(tag, within) << (at - begin);
    }
    for (bits &= low_bits(end - begin); bits != 0; bits &= bits - 1)
      *next++ = first + begin + std::countr_zero(bits);
  }
  return next - listed;
}

template <typename Number>
void nearest_centres(std::span<const Number> columns, std::span<const Number> centres, bool second,
                     std::span<std::uint32_t> nearest) {
  const hn::CappedTag<Number, kTile> tag;
  const std::size_t stride = padded(nearest.size());
  const std::size_t dimensions = columns.size() / stride;
  const std::size_t count = centres.size() / dimensions;
  for (std::size_t point = 0; point < nearest.size(); point += hn::Lanes(tag)) {
    auto least = hn::Set(tag, std::numeric_limits<Number>::infinity()), next_least = least;
    auto best = hn::Set(tag, -1), next_best = best;
    const auto rank = [&](decltype(least) cost, std::size_t centre) HWY_ATTR {
      if (centre >= count) return;
      const auto number = hn::Set(tag, static_cast<Number>(static_cast<int>(centre)));
      const auto wins = hn::Lt(cost, least);
      if (second) {
        const auto places = hn::Lt(cost, next_least);
        next_least = hn::IfThenElse(wins, least, hn::IfThenElse(places, cost, next_least));
        next_best = hn::IfThenElse(wins, best, hn::IfThenElse(places, number, next_best));
      }
      least = hn::IfThenElse(wins, cost, least);
      best = hn::IfThenElse(wins, number, best);
    };
    for (std::size_t centre = 0; centre < count; centre += 4) {
      const auto row = [&](std::size_t i) {
        return &centres[std::min(centre + i, count - 1) * dimensions];
      };
      const std::array rows{row(0), row(1), row(2), row(3)};
      auto a = hn::Zero(tag), b = a, c = a, e = a;
      for (std::size_t d = 0; d < dimensions; ++d) {
        const auto value = hn::LoadU(tag, &columns[d * stride + point]);
        a = add_gap<true>(a, hn::Sub(value, hn::Set(tag, rows[0][d])));
        b = add_gap<true>(b, hn::Sub(value, hn::Set(tag, rows[1][d])));
        c = add_gap<true>(c, hn::Sub(value, hn::Set(tag, rows[2][d])));
        e = add_gap<true>(e, hn::Sub(value, hn::Set(tag, rows[3][d])));
      }
      rank(a, centre), rank(b, centre + 1), rank(c, centre + 2), rank(e, centre + 3);
    }
    std::array<Number, kTile> found;
    hn::StoreU(second ? next_best : best, tag, found.data());
    for (std::size_t i = 0; i < std::min(hn::Lanes(tag), nearest.size() - point); ++i)
      nearest[point + i] = found[i] < 0 ? kNoCentre : static_cast<std::uint32_t>(found[i]);
  }
}

void floats_kernel(std::span<const float> columns, std::span<const float> centres, bool second,
                   std::span<std::uint32_t> nearest) {
  nearest_centres(columns, centres, second, nearest);
}

void doubles_kernel(std::span<const double> columns, std::span<const double> centres, bool second,
                    std::span<std::uint32_t> nearest) {
  nearest_centres(columns, centres, second, nearest);
}

using Queries = std::array<const std::uint8_t*, kQueryBatch>;
using Limits = std::array<std::int32_t, kQueryBatch>;
using Marks = std::array<std::uint64_t, kQueryBatch>;  // A bit for each of up to 64 points.

HWY_INLINE const std::uint8_t* words_at(const Sketches& sketches, std::size_t point) {
  return sketches.bytes + (point / kTile * kTile * sketches.words + point % kTile) * kWord;
}

#if HWY_TARGET == HWY_SCALAR
Marks mark(const Sketches& sketches, std::size_t begin, std::size_t end, const Queries& queries,
           const Limits& limits) {
  Marks marks{};
  for (std::size_t query = 0; query < kQueryBatch; ++query) {
    for (std::size_t point = begin; point < end; ++point) {
      const std::uint8_t* own = words_at(sketches, point);
      std::int32_t sum = 0;
      for (std::size_t at = 0; at < sketches.words * kTile * kWord; at += kTile * kWord) {
        for (std::size_t i = 0; i < kWord; ++i)
          sum += std::abs(own[at + i] - queries[query][at + i]);
      }
      marks[query] |= std::uint64_t{sum <= limits[query]} << (point - begin);
    }
  }
  return marks;
}
#else
using ByteTag = hn::CappedTag<std::uint8_t, 32>;
using WordTag = hn::Repartition<std::int64_t, ByteTag>;
using Bytes = hn::Vec<ByteTag>;
using Words = hn::Vec<WordTag>;

// Highway 1.0 has no name for the instruction that x86 has for this.
HWY_INLINE Words add_gaps(Words sums, Bytes a, Bytes b) {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2
  return hn::Add(sums, Words{_mm256_sad_epu8(a.raw, b.raw)});
#else
  const Bytes gaps = hn::Or(hn::SaturatedSub(a, b), hn::SaturatedSub(b, a));
  return hn::Add(sums, hn::BitCast(WordTag(), hn::SumsOf8(gaps)));
#endif
}

HWY_INLINE void add_word(const std::uint8_t* query, Bytes first, Bytes second, Words& first_sums,
                         Words& second_sums) {
  std::int64_t word = 0;
  std::memcpy(&word, query, kWord);
  const Bytes spread = hn::BitCast(ByteTag(), hn::Set(WordTag(), word));
  first_sums = add_gaps(first_sums, first, spread);
  second_sums = add_gaps(second_sums, second, spread);
}

HWY_INLINE std::uint64_t signs(Words first, Words second) {
  const WordTag tag;
  return bits_of(tag, hn::Lt(first, hn::Zero(tag))) | bits_of(tag, hn::Lt(second, hn::Zero(tag)))
                                                          << hn::Lanes(tag);
}

HWY_INLINE Marks mark(const Sketches& sketches, std::size_t begin, std::size_t end,
                      const Queries& queries, const Limits& limits) {
  const WordTag tag;
  const std::size_t last = sketches.words * kTile * kWord;
  Marks marks{};
  for (std::size_t point = begin; point < end; point += 2 * hn::Lanes(tag)) {
    const std::uint8_t* own = words_at(sketches, point);
    // A sum stays negative while it is within the limit.
    Words a = hn::Set(tag, -1 - limits[0]), a2 = a;
    Words b = hn::Set(tag, -1 - limits[1]), b2 = b;
    Words c = hn::Set(tag, -1 - limits[2]), c2 = c;
    Words e = hn::Set(tag, -1 - limits[3]), e2 = e;
    for (std::size_t at = 0; at < last; at += kTile * kWord) {
      const Bytes first = hn::LoadU(ByteTag(), own + at);
      const Bytes second = hn::LoadU(ByteTag(), own + at + hn::Lanes(ByteTag()));
      add_word(queries[0] + at, first, second, a, a2);
      add_word(queries[1] + at, first, second, b, b2);
      add_word(queries[2] + at, first, second, c, c2);
      add_word(queries[3] + at, first, second, e, e2);
    }
    marks[0] |= signs(a, a2) << (point - begin);
    marks[1] |= signs(b, b2) << (point - begin);
    marks[2] |= signs(c, c2) << (point - begin);
    marks[3] |= signs(e, e2) << (point - begin);
  }
  return marks;
}
#endif

std::size_t sift_kernel(const Sketches& sketches, const Queries& queries, const Limits& limits,
                        Hit* hits) {
  Hit* next = hits;
  for (std::size_t begin = 0; begin < sketches.count; begin += 64) {
    const std::size_t end = std::min(begin + 64, sketches.count);
    const Marks marks = mark(sketches, begin, end, queries, limits);
    if ((marks[0] | marks[1] | marks[2] | marks[3]) == 0) continue;
    for (std::uint32_t query = 0; query < kQueryBatch; ++query) {
      for (std::uint64_t bits = marks[query] & low_bits(end - begin); bits != 0; bits &= bits - 1)
        *next++ = {query, static_cast<std::uint32_t>(begin + std::countr_zero(bits))};
    }
  }
  return next - hits;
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
HWY_EXPORT(list_kernel);
HWY_EXPORT(floats_kernel);
HWY_EXPORT(doubles_kernel);
HWY_EXPORT(sift_kernel);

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

std::array<bool, 2> cross_plane(const Tiles& tiles, const float* plane, const float* detours,
                                const float* limits, std::array<float*, 2> sums) {
  return HWY_DYNAMIC_DISPATCH(plane_kernel)(tiles, plane, detours, limits, sums);
}

std::size_t find_within(const Tiles& tiles, const std::array<const float*, kQueryBatch>& queries,
                        const std::array<float, kQueryBatch>& limits, Hit* hits) {
  return HWY_DYNAMIC_DISPATCH(scan_kernel)(tiles, queries, limits, hits);
}

std::size_t list_within(const float* costs, const float* limits, std::size_t count,
                        std::uint32_t first, std::uint32_t* listed) {
  return HWY_DYNAMIC_DISPATCH(list_kernel)(costs, limits, count, first, listed);
}

void find_nearest(std::span<const float> columns, std::span<const float> centres, bool second,
                  std::span<std::uint32_t> nearest) {
  HWY_DYNAMIC_DISPATCH(floats_kernel)(columns, centres, second, nearest);
}

void find_nearest(std::span<const double> columns, std::span<const double> centres, bool second,
                  std::span<std::uint32_t> nearest) {
  HWY_DYNAMIC_DISPATCH(doubles_kernel)(columns, centres, second, nearest);
}

std::size_t sift(const Sketches& sketches,
                 const std::array<const std::uint8_t*, kQueryBatch>& queries,
                 const std::array<std::int32_t, kQueryBatch>& limits, Hit* hits) {
  return HWY_DYNAMIC_DISPATCH(sift_kernel)(sketches, queries, limits, hits);
}

}  // namespace cohortmap::graph
#endif
