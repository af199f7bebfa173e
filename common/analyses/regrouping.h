// Finds groups afresh among resampled patients or at some of the sites, in the space of a rule.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "cohortmap/v1/stability.pb.h"
#include "common/graph/points.h"
#include "common/rounds/totals.h"
#include "common/statistics/random.h"

namespace cohortmap {

// The patients nearest to one centre, in the units of the rule's features.
struct Cloud {
  double count = 0;
  std::vector<double> mean;
  std::vector<double> variance;  // Empty in a resample.
};

// Of all the patients whom the rule admits: about `wanted` fine cells, grown by splitting from one,
// so that they know nothing of the rule's own centres.
std::vector<Cloud> grow_clouds(const v1::GroupRule& rule, std::size_t wanted, Totals& totals);

// The same under `private`, with this share of the question's cost. `variances` are those of all
// the patients, and `mean` is where they lie.
std::vector<Cloud> grow_clouds_privately(const v1::GroupRule& rule, std::span<const double> mean,
                                         std::span<const double> variances, double share,
                                         Totals& totals);

graph::Points points_of(std::span<const Cloud> clouds);

// The cells as a bootstrap sample of their patients might give them.
std::vector<Cloud> shaken(std::vector<Cloud> clouds, Random& random);

// Counts and sums with the sample's weights, in the cells of the axes.
v1::Tally resampled_tally(const v1::GroupRule& rule, const v1::ResampleTerms& sample,
                          std::span<const v1::Axis> axes = {});

// k-means in one sample. It starts from a search among the cells, goes on with Lloyd's steps among
// the patients themselves, and ends by setting what it found against the rule's groups.
class Regrouping final : public Inquiry {
 public:
  // With `measure_first`, the cells are measured again in the sample before the search.
  Regrouping(const v1::GroupRule& rule, v1::ResampleTerms sample, std::vector<Cloud> cells,
             bool measure_first, std::uint64_t seed);

  // Under `private` the search is not followed by any step, and its groups are set against the
  // rule's among all the patients, with this share.
  void match_at_once(const Agreement& agreement, double share);

  std::vector<v1::Tally> ask() override;
  void hear(std::span<const Total> totals) override;

  // For each of the rule's groups, with the most similar one found here. Nothing where the sample
  // has too few of its patients to tell from the noise.
  [[nodiscard]] const std::vector<std::optional<double>>& jaccards() const { return jaccards_; }

 private:
  enum class Step : std::uint8_t { kMeasure, kMove, kMatch, kDone };

  void search();
  double move(const Total& total);
  void match(const Total& total);

  const v1::GroupRule& rule_;
  v1::ResampleTerms sample_;
  std::vector<Cloud> clouds_;
  std::uint64_t seed_;
  Step step_ = Step::kMeasure;
  int moves_ = 0;
  std::optional<v1::Tally> matching_;
  std::vector<std::optional<double>> jaccards_;
};

}  // namespace cohortmap
