// A site whose values are far larger than the scale adds more noise.
#include "common/rounds/scale_search.h"

#include <algorithm>
#include <cmath>

#include "common/base/text.h"

namespace cohortmap {
namespace {

constexpr int kMostPasses = 10;
// A spread under this share of the values is that of rounding.
constexpr double kNoSpread = 1e-13;

}  // namespace

ScaleSearch::ScaleSearch(Conditions where, const v1::Variable& variable, std::uint32_t floor)
    : where_(std::move(where)),
      feature_(number_feature(variable.name(), 0, 1)),
      floor_(floor),
      binary_(variable.type() == v1::VARIABLE_TYPE_BINARY),
      has_magnitude_(binary_ || variable.type() == v1::VARIABLE_TYPE_ORDINAL),
      passes_left_(binary_ ? 1 : kMostPasses) {}

std::vector<v1::Tally> ScaleSearch::ask() {
  if (passes_left_ == 0) return {};
  return {tally_of(where_, {}, has_magnitude_ ? v1::TERMS_SQUARES : v1::TERMS_MAGNITUDES,
                   {&feature_, 1})};
}

void ScaleSearch::hear(std::span<const Total> totals) {
  count_ = totals[0].count();
  if (std::round(count_.patients) < floor_ || count_.rows < 0.5) {
    moments_ = {};
    passes_left_ = 0;
    return;
  }
  has_magnitude_ ? hear_moments(totals[0]) : hear_magnitude(totals[0]);
}

void ScaleSearch::hear_magnitude(const Total& total) {
  has_magnitude_ = true;
  const double not_zero = total.terms()[0];
  if (not_zero < 0.5 + 3 * total.noise) return;
  const double power = 8 * total.terms()[1] / not_zero;
  if (power > 200) {
    throw Error::shared(ErrorKind::kInput, "Column " + quote(feature_.column()) +
                                               " holds numbers too large to work with.");
  }
  feature_.set_scale(first_scale_ = std::exp2(std::round(std::max(power, -200.0))));
}

void ScaleSearch::hear_moments(const Total& total) {
  --passes_left_;
  moments_ = moments_of(total, 0, 0, feature_);
  if (binary_) {
    moments_ = moments_of_share(moments_.count, moments_.mean);
    return;
  }
  const double scale = feature_.scale();
  const double off = std::abs(moments_.mean - feature_.centre()) / scale;
  const double spread = std::sqrt(moments_.scatter / moments_.count) / scale;
  if (off < 1 && spread > 0.5 && spread < 2) {
    passes_left_ = 0;
    return;
  }
  // A spread that is lost in the noise may be far smaller still. A scale that turns out too small
  // is put right by the next pass.
  const double blur = 4 * total.noise * (1 + off * off) / moments_.count;
  const bool lost = spread * spread <= blur + 1e-12;
  feature_.set_centre(moments_.mean);
  feature_.set_scale(scale * (lost ? std::clamp(blur, 1e-6, 0.5) : spread));
  if (feature_.scale() < kNoSpread * std::max(std::abs(moments_.mean), first_scale_))
    passes_left_ = 0;
  if (passes_left_ == 0 && lost) moments_.scatter = 0;
}

Moments moments_of(const Total& total, std::size_t cell, std::size_t position,
                   const v1::Feature& feature, double origin) {
  const std::span<const double> terms = total.terms(cell);
  const double count = total.count(cell).rows;
  const double mean = terms[position] / count;
  const double scatter = terms[terms.size() / 2 + position] - count * mean * mean;
  return {count, feature.centre() + feature.scale() * (origin + mean),
          std::max(0.0, scatter) * feature.scale() * feature.scale()};
}

Moments moments_of_share(double count, double share) {
  share = std::clamp(share, 0.0, 1.0);
  return {count, share, count * share * (1 - share)};
}

}  // namespace cohortmap
