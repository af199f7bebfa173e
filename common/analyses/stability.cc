#include "common/analyses/stability.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <deque>
#include <numeric>

#include "common/analyses/group_rule.h"
#include "common/analyses/regrouping.h"
#include "common/analyses/wording.h"
#include "common/base/text.h"
#include "common/base/text_table.h"
#include "common/graph/kmeans.h"
#include "common/rounds/bounds.h"
#include "common/rounds/scale_search.h"
#include "common/statistics/linear.h"

namespace cohortmap {
namespace {

constexpr std::uint32_t kUsualResamples = 20;
constexpr std::uint32_t kMostResamples = 100;
// Hennig's bar for a stable cluster.
constexpr double kStable = 0.75;
// Two like normal clouds have a border this thin when their centres are about 3 SD apart.
constexpr double kThinBorder = 0.7;
constexpr int kCoinTosses = 8;
constexpr std::size_t kNeighbours = 2;
constexpr int kCloudsDrawn = 3;
constexpr double kMostDrawn = 4000;
// Under `private`. The rest is for growing cells.
constexpr double kCountsPart = 0.02;
constexpr double kSpreadsPart = 0.08;  // For all the patients', and for the groups'.
constexpr double kBordersPart = 0.17;
constexpr double kMatchesPart = 0.3;

std::span<const double> centre_of(const v1::GroupRule& rule, std::size_t group) {
  const std::size_t width = rule.nearest().features_size();
  return {rule.nearest().centres().data() + group * width, width};
}

// The patients of two groups in seven bands along the line through their centres, which lie in the
// second band and the sixth.
struct Border {
  static constexpr std::size_t kBands = 7;

  std::size_t own;
  std::size_t other;

  [[nodiscard]] v1::Tally tally(const v1::GroupRule& rule) const {
    std::array axes{nearest_axis(rule.nearest()), nearest_axis(rule.nearest())};
    v1::Nearest& line = *axes[1].mutable_nearest();
    line.clear_centres();
    for (std::size_t band = 0; band < kBands; ++band) {
      for (std::size_t d = 0; d < centre_of(rule, own).size(); ++d) {
        line.add_centres(std::lerp(centre_of(rule, own)[d], centre_of(rule, other)[d],
                                   (static_cast<double>(band) - 1) / 4));
      }
    }
    return tally_of({rule.where().begin(), rule.where().end()}, axes);
  }

  // The middle band against the thinner centre, and the same with the benefit of the doubt given
  // to there being no gap.
  [[nodiscard]] std::pair<double, double> density(const Total& total) const {
    const auto band = [&](std::size_t group, std::size_t at) {
      return total.count(group * kBands + at).rows;
    };
    const double middle = std::max(0.0, band(own, 3) + band(other, 3));
    const double centre = std::max(1.0, std::min(band(own, 1), band(other, 5)));
    const double doubt =
        std::sqrt(middle + middle * middle / centre + 3 * total.noise * total.noise);
    return {middle / centre, (middle + doubt) / centre};
  }
};

std::vector<Border> borders_of(const v1::GroupRule& rule, const v1::StabilityResult& result) {
  std::vector<Border> borders;
  for (int own = 0; own < rule.names_size(); ++own) {
    if (result.groups(own).count() == 0) continue;
    std::vector<std::pair<double, std::size_t>> others;
    const std::span<const double> centre = centre_of(rule, own);
    for (int other = 0; other < rule.names_size(); ++other) {
      if (other == own || result.groups(other).count() == 0) continue;
      others.emplace_back(
          graph::squared_distance(centre.data(), centre_of(rule, other).data(), centre.size()),
          other);
    }
    std::ranges::sort(others);
    others.resize(std::min(others.size(), kNeighbours));
    for (const auto& [distance, other] : others)
      borders.push_back({static_cast<std::size_t>(own), other});
  }
  return borders;
}

// By k-means, in draws from one normal distribution with these variances along its axes.
double explained_in_one_cloud(std::span<const PrincipalAxis> axes, double patients,
                              std::size_t groups, Random& random) {
  double explained = 0;
  for (int draw = 0; draw < kCloudsDrawn; ++draw) {
    graph::Points points{axes.size()};
    points.weights.assign(std::lround(std::clamp(patients, 2.0, kMostDrawn)), 1);
    for (std::size_t i = 0; i < points.size() * axes.size(); ++i) {
      points.values.push_back(
          static_cast<float>(std::sqrt(axes[i % axes.size()].variance) * random.normal()));
    }
    const double whole = within_scatter(points, {std::vector<std::uint32_t>(points.size()), 1});
    if (whole > 0)
      explained +=
          1 - within_scatter(points, graph::k_means(points, groups, 4, random.bits())) / whole;
  }
  return explained / kCloudsDrawn;
}

class Checking {
 public:
  Checking(const v1::StabilityRequest& request, Totals& totals, std::uint32_t seed)
      : request_(request),
        rule_(request.rule()),
        where_(rule_.where().begin(), rule_.where().end()),
        totals_(totals),
        agreement_(totals.agreement()),
        random_(seed) {}

  v1::StabilityResult run() && {
    measure_groups();
    const std::vector<bool> parted = measure_borders();
    regroup();
    judge(parted);
    describe_methods();
    return std::move(result_);
  }

 private:
  // A row counts in one cell of each tally, and the length of its terms is measured.
  void bound_spreads(std::span<v1::Tally> tallies) {
    std::vector<v1::Tally> lengths;
    for (const v1::Tally& tally : tallies)
      lengths.push_back(lengths_of(agreement_, tally, 1, shape_of(tally, false).terms,
                                   share_for_lengths(agreement_, 0.015)));
    const std::vector<Total> heard = totals_.sum(lengths);
    for (std::size_t i = 0; i < tallies.size(); ++i) {
      const double length = length_covering(heard[i], 1, 4 + 2.0 * tallies[i].features_size());
      tallies[i] = counted(agreement_, tallies[i],
                           {{shape_of(tallies[i], false).terms, length, kSpreadsPart}});
    }
  }

  void measure_groups() {
    const std::vector<v1::Feature> features(rule_.nearest().features().begin(),
                                            rule_.nearest().features().end());
    v1::Tally by_group =
        tally_of(where_, std::array{nearest_axis(rule_.nearest())}, v1::TERMS_SQUARES, features);
    *by_group.mutable_origins() = rule_.nearest().centres();
    std::array tallies{tally_of(where_, {}, v1::TERMS_PRODUCTS, features), by_group};
    if (agreement_.is_private()) bound_spreads(tallies);
    const std::vector<Total> heard = totals_.sum(tallies);
    result_.set_patients(agreement_.require_enough(heard[0].count(), "are in the groups"));

    const double count = result_.patients();
    const std::size_t width = features.size();
    const std::span<const double> sums = heard[0].terms();
    std::vector<double> covariance(width * width);
    double whole = 0;
    for (std::size_t i = 0, at = width; i < width; ++i) {
      for (std::size_t j = 0; j <= i; ++j, ++at)
        covariance[i * width + j] = covariance[j * width + i] =
            (sums[at] - sums[i] * sums[j] / count) / count;
      whole += count * covariance[i * width + i];
      mean_.push_back(sums[i] / count);
      variances_.push_back(covariance[i * width + i]);
    }
    double within = 0;
    for (int id = 0; id < rule_.names_size(); ++id) {
      v1::GroupStability& group = *result_.add_groups();
      group.set_name(rule_.names(id));
      group.set_count(agreement_.shown(heard[1].count(id)));
      for (std::size_t d = 0; d < width && heard[1].count(id).rows >= 0.5 + 2 * heard[1].noise; ++d)
        within += moments_of(heard[1], id, d, number_feature("", 0, 1)).scatter;
    }
    require(whole > 0, "These patients are all alike, so there are no groups to check.");
    result_.set_variance_explained(std::max(0.0, 1 - within / whole));
    result_.set_variance_explained_without_clusters(explained_in_one_cloud(
        principal_axes(covariance, width), count, rule_.names_size(), random_));
  }

  // Whether each group has a gap towards all its neighbours.
  std::vector<bool> measure_borders() {
    const std::vector<Border> borders = borders_of(rule_, result_);
    std::vector<v1::Tally> tallies;
    tallies.reserve(borders.size());
    for (const Border& border : borders)
      tallies.push_back(bounded(agreement_, border.tally(rule_),
                                {{1, 1, kBordersPart / static_cast<double>(borders.size())}}));
    const std::vector<Total> heard = totals_.sum(tallies);
    std::vector<bool> parted(rule_.names_size(), !borders.empty());
    for (std::size_t i = 0; i < borders.size(); ++i) {
      const auto [density, at_most] = borders[i].density(heard[i]);
      v1::GroupStability& group = *result_.mutable_groups(static_cast<int>(borders[i].own));
      group.set_border_density(std::max(group.border_density(), density));
      if (at_most > kThinBorder) parted[borders[i].own] = false;
    }
    return parted;
  }

  // The toss that halves the patients best; nothing if none leaves a tenth on each side.
  std::optional<v1::ResampleTerms> halve_sites() {
    std::vector<v1::ResampleTerms> tosses(agreement_.offers.size() > 1 ? kCoinTosses : 0);
    std::vector<v1::Tally> tallies;
    for (v1::ResampleTerms& toss : tosses) {
      toss.set_salt(random_.bits());
      toss.set_side(true);
      tallies.push_back(resampled_tally(rule_, toss));
    }
    const std::vector<Total> heard = totals_.sum(tallies);
    std::optional<v1::ResampleTerms> best;
    double least = 0.4;
    for (std::size_t i = 0; i < heard.size(); ++i) {
      const double off = std::abs(heard[i].terms()[0] / result_.patients() - 0.5);
      if (off < least) std::tie(least, best) = std::pair(off, tosses[i]);
    }
    return best;
  }

  void regroup() {
    const double groups = rule_.names_size();
    const double wanted =
        std::max(std::min(result_.patients() / 20.0, std::max(8 * groups, 64.0)), 2 * groups);
    const bool privately = agreement_.is_private();
    const std::vector<Cloud> cells =
        privately ? grow_clouds_privately(rule_, mean_, variances_,
                                          totals_.share_left() - kMatchesPart, totals_)
                  : grow_clouds(rule_, static_cast<std::size_t>(wanted), totals_);
    std::deque<Regrouping> samples;
    for (std::uint32_t i = 0; i < request_.resamples(); ++i) {
      v1::ResampleTerms sample;
      sample.set_salt(random_.bits());
      std::vector<Cloud> start = shaken(cells, random_);
      samples.emplace_back(rule_, sample, std::move(start), false, random_.bits());
      if (privately) samples.back().match_at_once(agreement_, kMatchesPart / request_.resamples());
    }
    if (privately) {
      result_.add_notes(
          "Under differential privacy the resamples are of fine cells of patients, and no sites "
          "are held "
          "out.");
    } else if (std::optional<v1::ResampleTerms> half = halve_sites()) {
      halved_ = true;
      for (const bool side : {true, false}) {
        half->set_side(side);
        samples.emplace_back(rule_, *half, cells, true, random_.bits());
      }
    } else {
      result_.add_notes("There are not enough sites of like size to hold half of them out.");
    }
    std::vector<Inquiry*> inquiries;
    inquiries.reserve(samples.size());
    for (Regrouping& sample : samples) inquiries.push_back(&sample);
    pursue(totals_, inquiries);

    for (int id = 0; id < result_.groups_size(); ++id) {
      v1::GroupStability& group = *result_.mutable_groups(id);
      if (group.count() == 0) continue;
      const auto jaccard = [&](std::size_t sample) {
        return samples[sample].jaccards()[id].value_or(0);
      };
      double sum = 0;
      for (std::size_t i = 0; i < request_.resamples(); ++i) sum += jaccard(i);
      group.set_jaccard(sum / request_.resamples());
      if (halved_)
        group.set_held_out_jaccard(
            std::min(jaccard(samples.size() - 2), jaccard(samples.size() - 1)));
    }
  }

  void judge(const std::vector<bool>& parted) {
    std::size_t judged = 0;
    std::size_t stable = 0;
    std::size_t gaps = 0;
    std::size_t distinct = 0;
    std::size_t travel = 0;
    for (int id = 0; id < result_.groups_size(); ++id) {
      v1::GroupStability& group = *result_.mutable_groups(id);
      group.set_verdict(group.count() == 0          ? v1::GROUP_VERDICT_WITHHELD
                        : group.jaccard() < kStable ? v1::GROUP_VERDICT_UNSTABLE
                        : parted[id]                ? v1::GROUP_VERDICT_DISTINCT
                                                    : v1::GROUP_VERDICT_SLICE);
      if (group.count() == 0) continue;
      ++judged;
      stable += group.jaccard() >= kStable ? 1 : 0;
      gaps += parted[id] ? 1 : 0;
      distinct += group.verdict() == v1::GROUP_VERDICT_DISTINCT ? 1 : 0;
      travel += group.held_out_jaccard() >= kStable ? 1 : 0;
    }
    const double chance = result_.variance_explained_without_clusters();
    // Groups that cut a few true clusters into pieces have no gaps, yet leave far less unexplained.
    const bool tight = 1 - result_.variance_explained() < 0.6 * (1 - chance);
    // In many dimensions the borders of mere slices are thin too.
    const bool by_chance = distinct == 0 && result_.variance_explained() < chance + 0.02;
    result_.set_one_cloud(by_chance || (gaps == 0 && !tight));
    const auto of_all = [&](std::size_t some) {
      return with_commas(some) + " of " + with_commas(judged);
    };
    std::string verdict = "Some groups are distinct (" + of_all(distinct) +
                          "). The others are unstable, or slices of a larger cloud.";
    if (result_.one_cloud()) {
      verdict =
          "The groups are only slices of one cloud. They can describe the patients, but they are "
          "not separate kinds of patient.";
    } else if (distinct == 0) {
      verdict =
          "The patients are not one even cloud, but none of these groups is distinct. Try another "
          "number of groups.";
    } else if (distinct == judged) {
      verdict = "The groups are distinct: each comes back, and a gap parts it from its neighbours.";
    }
    result_.set_verdict(verdict + " Under resampling " + of_all(stable) + " come back" +
                        (halved_ ? ", and in both halves of the sites " + of_all(travel) : "") +
                        ". They explain " + percent_text(result_.variance_explained()) +
                        " of the variance, against " + percent_text(chance) +
                        " in data that has no clusters.");
    const auto is_trait = [&](const v1::Feature& feature) {
      return feature.has_level() ||
             agreement_.variable(feature.column()).type() == v1::VARIABLE_TYPE_BINARY;
    };
    if (!result_.one_cloud() && std::ranges::any_of(rule_.nearest().features(), is_trait)) {
      result_.add_notes(
          "A category parts patients by itself, so a gap between groups that differ in one says "
          "little. Check the groups from numbers alone too.");
    }
  }

  void describe_methods() {
    result_.set_methods(
        "Stability was measured by the Jaccard similarity of each group to the most similar group "
        "that k-means found in each of " +
        with_commas(request_.resamples()) +
        (agreement_.is_private() ? " bootstrap samples of fine cells"
                                 : " Poisson bootstrap samples") +
        (halved_ ? ", and in each of two random halves of the sites" : "") +
        ", with 0.75 as the bar. A group counted as distinct if, in addition, the density of "
        "patients midway to each of its two nearest groups was clearly under 0.7 of that at the "
        "centres. The variance explained was compared with that of k-means in draws from one "
        "normal distribution with the same covariances.");
  }

  const v1::StabilityRequest& request_;
  const v1::GroupRule& rule_;
  Conditions where_;
  Totals& totals_;
  const Agreement& agreement_;
  Random random_;
  bool halved_ = false;
  std::vector<double> mean_;
  std::vector<double> variances_;
  v1::StabilityResult result_;
};

class Stability final : public AnalysisOf<v1::StabilityRequest, v1::StabilityResult> {
  [[nodiscard]] std::string name() const override { return "stability"; }

  [[nodiscard]] cli::Usage usage() const override {
    return {&v1::StabilityRequest::default_instance(),
            "Check whether saved groups are real, or only slices of one cloud",
            "--site north.csv --site south.csv --groups-from groups.json",
            {{"--resamples", "N", "The number of bootstrap samples (default 20)"}}};
  }

  void fill_in(v1::StabilityRequest& request) const override {
    require(request.has_rule(),
            "Name the groups to check with --groups-from FILE; `graph --save FILE` writes one.");
    check_rule(request.rule());
    require(request.rule().names_size() > 1,
            "There is only one group, so there is nothing to check.");
    if (!request.has_resamples()) request.set_resamples(kUsualResamples);
    require(request.resamples() >= 1 && request.resamples() <= kMostResamples,
            "The number of resamples must be from 1 to " + with_commas(kMostResamples) + ".");
  }

  [[nodiscard]] Outlook outlook_of(const v1::StabilityRequest& request,
                                   const Agreement&) const override {
    const double groups = request.rule().names_size();
    return {kCountsPart,
            groups * std::max(60.0, 8 * std::sqrt(request.resamples() / kMatchesPart))};
  }

  [[nodiscard]] Columns columns_of(const v1::StabilityRequest& request) const override {
    const std::vector<std::string> names = columns_read_by(request.rule());
    const bool imputes = request.rule().nearest().features(0).has_fill();
    return {.names = names, .needed = names.size(), .complete = imputes ? 0 : names.size()};
  }

  [[nodiscard]] v1::StabilityResult total(const v1::StabilityRequest& request, Totals& totals,
                                          std::uint32_t seed) const override {
    return Checking(request, totals, seed).run();
  }
};

}  // namespace

const Analysis& stability_analysis() {
  static const Stability analysis;
  return analysis;
}

}  // namespace cohortmap
