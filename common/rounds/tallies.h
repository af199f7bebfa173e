// The layout of a tally's figures, and short ways to write tallies.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "cohortmap/v1/tally.pb.h"

namespace cohortmap {

// In one round. A figure takes 16 bytes.
inline constexpr std::size_t kMostFigures = 1'500'000;

// Between the texts of several keys.
inline constexpr char kKeySeparator = '\x1f';

// A value's length is spelled in one byte.
inline constexpr std::size_t kLongestKey = 255;

// Cell by cell: the patients, the rows if patients recur, and then the terms.
struct Shape {
  std::size_t cells = 1;
  std::size_t counts = 1;
  std::size_t terms = 0;

  [[nodiscard]] std::size_t stride() const { return counts + terms; }
  [[nodiscard]] std::size_t size() const { return cells * stride(); }
};

// Both throw kInput for what is malformed or over kMostFigures.
std::size_t cells_of(const v1::Axis& axis);
Shape shape_of(const v1::Tally& tally, bool patients_recur);

// What is sent for a tally of that shape, which differs where it counts lengths.
Shape sent_shape(const v1::Tally& tally, const Shape& shape);

// Where a search puts a value.
std::uint32_t bucket_of(std::string_view value, const v1::Search& search);

// A spelling has this many buckets for each of seven classes of length.
inline constexpr std::uint32_t kBucketsInClass = 128;
inline constexpr std::uint32_t kSpellingBuckets = 7 * kBucketsInClass;
inline constexpr std::size_t kCellsInByte = 32;

// kSpellingBuckets for a value that is empty or too long.
std::uint32_t spelling_bucket(std::string_view value);

// The most that a value in the bucket has.
inline std::size_t bytes_in_bucket(std::uint32_t bucket) {
  return 1U << (bucket / kBucketsInClass);
}

using Conditions = std::vector<v1::Condition>;

v1::Condition has_value(const std::string& column);
v1::Condition lacks_value(const std::string& column);
v1::Condition is_among(const std::string& column, std::span<const std::string> values);

v1::Key key_of(const std::string& column);
v1::Feature number_feature(const std::string& column, double centre, double scale);
v1::Feature level_feature(const std::string& column, const std::string& level);

v1::Axis listed_axis(std::span<const v1::Key> keys, std::span<const std::string> values);
v1::Axis listed_axis(const std::string& column, std::span<const std::string> values);
v1::Axis cut_axis(const std::string& column, std::span<const double> cuts);
v1::Axis nearest_axis(const v1::Nearest& nearest);

v1::Tally tally_of(const Conditions& where, std::span<const v1::Axis> axes = {},
                   v1::Terms terms = v1::TERMS_UNSPECIFIED,
                   std::span<const v1::Feature> features = {});

}  // namespace cohortmap
