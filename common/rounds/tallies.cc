#include "common/rounds/tallies.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "common/base/digest.h"
#include "common/base/error.h"
#include "common/base/text.h"
#include "common/privacy/bounded_sum.h"

namespace cohortmap {
namespace {

void expect(bool sound, const char* fault) {
  if (!sound)
    throw Error::shared(ErrorKind::kInput, std::string("A round is malformed: ") + fault + ".");
}

std::size_t within_limit(std::size_t figures) {
  if (figures <= kMostFigures) return figures;
  throw Error::shared(ErrorKind::kInput, "That takes more than " + with_commas(kMostFigures) +
                                             " sums. Choose fewer columns, levels or bins.");
}

bool all_finite(const google::protobuf::RepeatedField<double>& numbers) {
  return std::all_of(numbers.begin(), numbers.end(), [](double x) { return std::isfinite(x); });
}

void check_features(const google::protobuf::RepeatedPtrField<v1::Feature>& features) {
  for (const v1::Feature& feature : features) {
    expect(std::isfinite(feature.centre()) && std::isfinite(feature.fill()) &&
               std::isnormal(feature.scale()) && feature.scale() > 0 &&
               std::isfinite(feature.low()) && std::isfinite(feature.high()),
           "a feature has no usable scale");
  }
}

std::size_t terms_of(const v1::Tally& tally) {
  const std::size_t features = tally.features_size();
  if (tally.has_own_terms()) return tally.own_terms().count();
  switch (tally.terms()) {
    case v1::TERMS_UNSPECIFIED:
      return 0;
    case v1::TERMS_SUMS:
      return features;
    case v1::TERMS_SQUARES:
    case v1::TERMS_MAGNITUDES:
      return 2 * features;
    case v1::TERMS_PRODUCTS:
      return features + features * (features + 1) / 2;
    case v1::TERMS_PAIRS:
      return 5;
    default:
      expect(false, "its terms are unknown to this version");
      return 0;
  }
}

}  // namespace

std::size_t cells_of(const v1::Axis& axis) {
  if (axis.has_cuts()) {
    const auto& cuts = axis.cuts().cuts();
    expect(all_finite(cuts) && std::is_sorted(cuts.begin(), cuts.end()), "cuts do not rise");
    return cuts.size() + 1;
  }
  if (axis.has_nearest()) {
    const v1::Nearest& nearest = axis.nearest();
    check_features(nearest.features());
    expect(!nearest.features().empty() && !nearest.centres().empty() &&
               nearest.centres_size() % nearest.features_size() == 0 &&
               all_finite(nearest.centres()),
           "centres do not match their features");
    return nearest.centres_size() / nearest.features_size();
  }
  const v1::Listed& listed = axis.listed();
  expect(!listed.keys().empty(), "an axis has no column");
  expect(listed.cells().empty() || listed.cells_size() == listed.values_size(),
         "values and cells do not match");
  const std::size_t named =
      listed.cells().empty()
          ? listed.values_size()
          : *std::max_element(listed.cells().begin(), listed.cells().end()) + std::size_t{1};
  return within_limit(named + (!listed.rest() ? 0 : listed.missing() ? 2 : 1));
}

Shape shape_of(const v1::Tally& tally, bool patients_recur) {
  Shape shape{.counts = patients_recur ? 2U : 1U};
  if (tally.has_spelling()) {
    expect(!tally.has_search() && !tally.has_own_terms() && !tally.by_site(),
           "a spelling takes nothing else");
    shape.cells = tally.spelling().buckets().empty() ? kSpellingBuckets : 0;
    for (const std::uint32_t bucket : tally.spelling().buckets()) {
      expect(bucket < kSpellingBuckets, "a spelling is out of range");
      shape.cells = within_limit(shape.cells + kCellsInByte * bytes_in_bucket(bucket));
    }
  } else if (tally.has_search()) {
    const v1::Search& search = tally.search();
    expect(search.buckets() > 0 && search.from() <= search.to() && search.to() <= kLongestKey + 1 &&
               tally.axes().empty() && tally.features().empty() && !tally.by_site(),
           "a search is out of range");
    shape.cells = search.spell().empty() ? search.buckets() : search.spell_size();
    shape.terms = search.spell().empty() ? 0 : 8 * std::size_t{search.to() - search.from()};
  } else {
    check_features(tally.features());
    const std::size_t features = tally.features_size();
    shape.terms = within_limit(terms_of(tally));
    for (const v1::Axis& axis : tally.axes())
      shape.cells = within_limit(shape.cells * cells_of(axis));
    if (tally.terms() == v1::TERMS_PAIRS) {
      expect(tally.axes().empty() && tally.origins().empty() && !tally.has_own_terms(),
             "pairs take no axes");
      shape.cells = within_limit(features * (features - 1) / 2);
    }
    expect(all_finite(tally.origins()) &&
               (tally.origins().empty() ||
                static_cast<std::size_t>(tally.origins_size()) == shape.cells * features),
           "origins do not match the cells");
  }
  within_limit(shape.size());
  return shape;
}

std::uint32_t bucket_of(std::string_view value, const v1::Search& search) {
  std::uint64_t hash = mix(search.salt() + std::uint64_t{1});
  // In every other pass the spellings of a level share a bucket, so they are heavy together, and
  // the commonest is spelled.
  for (const char letter : search.salt() % 2 == 0 ? lower_case(value) : std::string(value))
    hash = mix(hash + static_cast<unsigned char>(letter) + 1);
  return hash % search.buckets();
}

Shape sent_shape(const v1::Tally& tally, const Shape& shape) {
  return tally.bound().lengths() ? Shape{.cells = privacy::kLengthCells} : shape;
}

std::uint32_t spelling_bucket(std::string_view value) {
  static const v1::Search search = [] {
    v1::Search made;
    made.set_buckets(kBucketsInClass);
    return made;
  }();
  const std::size_t kind = std::bit_width(value.size() - 1);
  return std::min<std::size_t>(kind * kBucketsInClass + bucket_of(value, search), kSpellingBuckets);
}

v1::Condition has_value(const std::string& column) {
  v1::Condition condition;
  condition.set_column(column);
  return condition;
}

v1::Condition lacks_value(const std::string& column) {
  v1::Condition condition = has_value(column);
  condition.set_missing(true);
  return condition;
}

v1::Condition is_among(const std::string& column, std::span<const std::string> values) {
  v1::Condition condition = has_value(column);
  condition.mutable_among()->Add(values.begin(), values.end());
  return condition;
}

v1::Key key_of(const std::string& column) {
  v1::Key key;
  key.set_column(column);
  return key;
}

v1::Feature number_feature(const std::string& column, double centre, double scale) {
  v1::Feature feature;
  feature.set_column(column);
  feature.set_centre(centre);
  feature.set_scale(scale);
  return feature;
}

v1::Feature level_feature(const std::string& column, const std::string& level) {
  v1::Feature feature = number_feature(column, 0, 1);
  feature.set_level(level);
  return feature;
}

v1::Axis listed_axis(std::span<const v1::Key> keys, std::span<const std::string> values) {
  v1::Axis axis;
  axis.mutable_listed()->mutable_keys()->Add(keys.begin(), keys.end());
  axis.mutable_listed()->mutable_values()->Add(values.begin(), values.end());
  return axis;
}

v1::Axis listed_axis(const std::string& column, std::span<const std::string> values) {
  const v1::Key key = key_of(column);
  return listed_axis({&key, 1}, values);
}

v1::Axis cut_axis(const std::string& column, std::span<const double> cuts) {
  v1::Axis axis;
  axis.mutable_cuts()->set_column(column);
  axis.mutable_cuts()->mutable_cuts()->Add(cuts.begin(), cuts.end());
  return axis;
}

v1::Axis nearest_axis(const v1::Nearest& nearest) {
  v1::Axis axis;
  *axis.mutable_nearest() = nearest;
  return axis;
}

v1::Tally tally_of(const Conditions& where, std::span<const v1::Axis> axes, v1::Terms terms,
                   std::span<const v1::Feature> features) {
  v1::Tally tally;
  tally.mutable_where()->Add(where.begin(), where.end());
  tally.mutable_axes()->Add(axes.begin(), axes.end());
  tally.set_terms(terms);
  tally.mutable_features()->Add(features.begin(), features.end());
  return tally;
}

}  // namespace cohortmap
