#include "common/analyses/regrouping.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "common/analyses/private_cells.h"
#include "common/graph/kmeans.h"
#include "common/rounds/bounds.h"
#include "common/rounds/scale_search.h"

namespace cohortmap {
namespace {

constexpr int kMostSplits = 12;
constexpr int kMostMoves = 12;
constexpr std::size_t kTrials = 60;
// Of the mean squared move of a centre.
constexpr double kSettled = 1e-4;

v1::Axis axis_of(const v1::GroupRule& rule, std::span<const Cloud> clouds) {
  v1::Axis axis;
  *axis.mutable_nearest()->mutable_features() = rule.nearest().features();
  for (const Cloud& cloud : clouds)
    axis.mutable_nearest()->mutable_centres()->Add(cloud.mean.begin(), cloud.mean.end());
  return axis;
}

// Sums are taken about each cell's centre, so that the noise on its count hardly moves its mean.
void measure_about_centres(v1::Tally& tally) {
  *tally.mutable_features() = tally.axes(0).nearest().features();
  *tally.mutable_origins() = tally.axes(0).nearest().centres();
}

bool is_measurable(double count, double noise) { return count >= 0.5 + 2 * noise; }

void measure(const v1::GroupRule& rule, std::vector<Cloud>& clouds, Totals& totals) {
  v1::Tally tally = tally_of({rule.where().begin(), rule.where().end()},
                             std::array{axis_of(rule, clouds)}, v1::TERMS_SQUARES);
  measure_about_centres(tally);
  const Total total = totals.sum_one(tally);
  std::vector<Cloud> measured;
  for (std::size_t cell = 0; cell < clouds.size(); ++cell) {
    if (!is_measurable(total.count(cell).rows, total.noise)) continue;
    Cloud& cloud = measured.emplace_back(Cloud{total.count(cell).rows});
    for (std::size_t d = 0; d < clouds[cell].mean.size(); ++d) {
      const Moments along = moments_of(total, cell, d, number_feature("", clouds[cell].mean[d], 1));
      cloud.mean.push_back(along.mean);
      cloud.variance.push_back(along.scatter / along.count);
    }
  }
  if (measured.empty()) totals.agreement().require_enough({}, "are in the groups");
  clouds = std::move(measured);
}

double scatter_of(const Cloud& cloud) {
  return cloud.count * std::accumulate(cloud.variance.begin(), cloud.variance.end(), 0.0);
}

}  // namespace

std::vector<Cloud> grow_clouds(const v1::GroupRule& rule, std::size_t wanted, Totals& totals) {
  std::vector<Cloud> clouds{{0, std::vector<double>(rule.nearest().features_size())}};
  measure(rule, clouds, totals);
  for (int splits = 0; splits < kMostSplits && 10 * clouds.size() < 9 * wanted; ++splits) {
    std::ranges::stable_sort(clouds, std::greater(), scatter_of);
    const std::size_t before = clouds.size();
    for (std::size_t i = 0; i < before && clouds.size() < wanted; ++i) {
      if (scatter_of(clouds[i]) < 1e-9 ||
          !is_measurable(clouds[i].count / 4, totals.agreement().noise))
        continue;
      const std::size_t widest =
          std::ranges::max_element(clouds[i].variance) - clouds[i].variance.begin();
      const double step = 0.8 * std::sqrt(clouds[i].variance[widest]);
      Cloud upper = clouds[i];
      upper.mean[widest] += step;
      clouds[i].mean[widest] -= step;
      clouds.push_back(std::move(upper));
    }
    if (clouds.size() == before) break;
    measure(rule, clouds, totals);
  }
  measure(rule, clouds, totals);
  return clouds;
}

std::vector<Cloud> grow_clouds_privately(const v1::GroupRule& rule, std::span<const double> mean,
                                         std::span<const double> variances, double share,
                                         Totals& totals) {
  const auto cloud_at = [&](const std::vector<double>& offset) {
    Cloud cloud{0, offset};
    for (std::size_t d = 0; d < mean.size(); ++d) cloud.mean[d] += mean[d];
    return cloud;
  };
  Ground ground{tally_of({rule.where().begin(), rule.where().end()}), [&](const auto& centres) {
                  std::vector<Cloud> clouds;
                  std::ranges::transform(centres, std::back_inserter(clouds), cloud_at);
                  return axis_of(rule, clouds);
                }};
  for (std::size_t d = 0; d < mean.size(); ++d) {
    v1::Feature& feature = *ground.tally.add_features() =
        rule.nearest().features(static_cast<int>(d));
    feature.set_centre(feature.centre() + feature.scale() * mean[d]);
  }
  std::vector<Cloud> clouds;
  std::vector<Moments> between(mean.size());
  for (const Seedling& grown : grow(ground, totals.agreement().patients, share, totals)) {
    Cloud& cloud = clouds.emplace_back(cloud_at(grown.centre));
    cloud.count = std::max(grown.count, 1.0);
    for (std::size_t d = 0; d < mean.size(); ++d) between[d].add({cloud.count, cloud.mean[d], 0});
  }
  for (Cloud& cloud : clouds) {
    for (std::size_t d = 0; d < mean.size(); ++d)
      cloud.variance.push_back(
          std::max(variances[d] - std::pow(between[d].sd(), 2), std::abs(variances[d]) / 50));
  }
  return clouds;
}

graph::Points points_of(std::span<const Cloud> clouds) {
  graph::Points points{clouds[0].mean.size()};
  for (const Cloud& cloud : clouds) {
    for (const double value : cloud.mean)
      points.values.push_back(static_cast<float>(std::clamp(value, -1e12, 1e12)));
    points.weights.push_back(std::lround(std::max(cloud.count, 1.0)));
  }
  return points;
}

std::vector<Cloud> shaken(std::vector<Cloud> clouds, Random& random) {
  for (Cloud& cloud : clouds) {
    for (std::size_t d = 0; d < cloud.mean.size(); ++d)
      cloud.mean[d] += std::sqrt(cloud.variance[d] / cloud.count) * random.normal();
    cloud.count += std::sqrt(cloud.count) * random.normal();
  }
  return clouds;
}

v1::Tally resampled_tally(const v1::GroupRule& rule, const v1::ResampleTerms& sample,
                          std::span<const v1::Axis> axes) {
  v1::Tally tally = tally_of({rule.where().begin(), rule.where().end()}, axes);
  *tally.mutable_own_terms()->mutable_parameters() = pack(sample);
  tally.mutable_own_terms()->set_count(1);
  return tally;
}

Regrouping::Regrouping(const v1::GroupRule& rule, v1::ResampleTerms sample,
                       std::vector<Cloud> cells, bool measure_first, std::uint64_t seed)
    : rule_(rule),
      sample_(std::move(sample)),
      clouds_(std::move(cells)),
      seed_(seed),
      jaccards_(rule.names_size()) {
  if (!measure_first) search();
}

void Regrouping::search() {
  const graph::Points cells = points_of(clouds_);
  const graph::Points centres =
      centroids(cells, graph::k_means(cells, rule_.names_size(), kTrials, seed_));
  clouds_.clear();
  for (std::size_t i = 0; i < centres.size(); ++i)
    clouds_.push_back({0, {centres.row(i), centres.row(i) + centres.dimensions}});
  step_ = Step::kMove;
}

// A row counts in one cell.
void Regrouping::match_at_once(const Agreement& agreement, double share) {
  const std::array axes{nearest_axis(rule_.nearest()), axis_of(rule_, clouds_)};
  matching_ = bounded(agreement, tally_of({rule_.where().begin(), rule_.where().end()}, axes),
                      {{1, 1, share}});
  step_ = Step::kMatch;
}

std::vector<v1::Tally> Regrouping::ask() {
  if (step_ == Step::kDone) return {};
  if (matching_) return {*matching_};
  const v1::Axis found = axis_of(rule_, clouds_);
  if (step_ == Step::kMatch)
    return {resampled_tally(rule_, sample_, std::array{nearest_axis(rule_.nearest()), found})};
  v1::Tally tally = resampled_tally(rule_, sample_, {&found, 1});
  measure_about_centres(tally);
  tally.mutable_own_terms()->set_count(1 + tally.features_size());
  return {tally};
}

// Returns the mean squared move, less what the noise alone would make.
double Regrouping::move(const Total& total) {
  double moved = 0;
  double all = 0;
  for (std::size_t cell = 0; cell < clouds_.size(); ++cell) {
    const std::span<const double> terms = total.terms(cell);
    Cloud& cloud = clouds_[cell];
    cloud.count = is_measurable(terms[0], total.noise) ? terms[0] : 0;
    for (std::size_t d = 0; d < cloud.mean.size() && cloud.count > 0; ++d) {
      cloud.mean[d] += terms[1 + d] / cloud.count;
      moved += (terms[1 + d] * terms[1 + d] - 2 * total.noise * total.noise) / cloud.count;
    }
    all += cloud.count;
  }
  return all > 0 ? moved / all : 0;
}

void Regrouping::match(const Total& total) {
  const std::size_t found = clouds_.size();
  const auto both = [&](std::size_t own, std::size_t other) {
    const double count =
        matching_ ? total.count(own * found + other).rows : total.terms(own * found + other)[0];
    return count >= 0.5 + 2.5 * total.noise ? count : 0;
  };
  std::vector<double> own_sizes(jaccards_.size());
  std::vector<double> found_sizes(found);
  for (std::size_t own = 0; own < jaccards_.size(); ++own) {
    for (std::size_t other = 0; other < found; ++other) {
      own_sizes[own] += both(own, other);
      found_sizes[other] += both(own, other);
    }
  }
  for (std::size_t own = 0; own < jaccards_.size(); ++own) {
    for (std::size_t other = 0; other < found && own_sizes[own] > 0; ++other) {
      const double shared = both(own, other);
      jaccards_[own] = std::max(jaccards_[own].value_or(0),
                                shared / (own_sizes[own] + found_sizes[other] - shared));
    }
  }
}

void Regrouping::hear(std::span<const Total> totals) {
  if (step_ == Step::kMatch) {
    match(totals[0]);
    step_ = Step::kDone;
    return;
  }
  const double moved = move(totals[0]);
  if (step_ == Step::kMove) {
    if (moved < kSettled || ++moves_ == kMostMoves) step_ = Step::kMatch;
    return;
  }
  std::erase_if(clouds_, [](const Cloud& cloud) { return cloud.count == 0; });
  step_ = Step::kDone;
  if (!clouds_.empty()) search();
}

}  // namespace cohortmap
