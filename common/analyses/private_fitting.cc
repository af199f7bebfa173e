#include "common/analyses/private_fitting.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "common/rounds/bounds.h"
#include "common/statistics/bounded_likelihoods.h"
#include "common/statistics/linear.h"

namespace cohortmap {
namespace {

// Of the fit's share: for the score, the information, and the score's variance.
struct StepShares {
  double score;
  double information;
  double variance;
};
constexpr std::array<StepShares, 5> kSteps{
    {{0.015, 0.015, 0}, {0.02, 0.02, 0}, {0.07, 0.04, 0}, {0.18, 0.07, 0}, {0.42, 0.11, 0.04}}};
constexpr double kPeriodsShare = 0.03;
constexpr double kMostPeriods = 6;
constexpr double kLongestStep = 2.5;  // In the predictor.

using Matrix = std::vector<double>;  // Square, row by row.

Matrix unpacked(std::span<const double> lower, std::size_t size, std::size_t intercepts) {
  Matrix matrix(size * size);
  for (std::size_t i = 0; i < size; ++i) {
    // No patient is in two periods at once, so those entries are nothing but noise.
    for (std::size_t j = i < intercepts ? i : 0; j <= i; ++j)
      matrix[i * size + j] = matrix[j * size + i] = lower[triangle(i) + j];
  }
  return matrix;
}

// Along directions of which the information knows less than its noise, the step is short.
std::vector<double> cautious_step(const Slope& slope) {
  const std::size_t size = slope.size();
  std::vector<double> step(size);
  for (const PrincipalAxis& axis : principal_axes(slope.information, size)) {
    const double along =
        std::inner_product(slope.score.begin(), slope.score.end(), axis.direction.begin(), 0.0) /
        std::max(axis.variance, 1.5 * slope.information_noise * std::sqrt(size));
    for (std::size_t i = 0; i < size; ++i) step[i] += along * axis.direction[i];
  }
  return step;
}

// The sandwich of the score's variance and the noise. The variance is itself noisy, but no weight
// passes 1, so what it gives is held between the information's inverse and a part of that.
Matrix covariance_of(const Matrix& inverse, const Matrix& variance, double noise,
                     std::size_t size) {
  Matrix covariance(size * size);
  std::vector<double> shrunk;
  for (std::size_t i = 0; i < size; ++i) {
    double sandwich = 0;
    for (std::size_t at = 0; at < variance.size(); ++at)
      sandwich += inverse[i * size + at / size] * variance[at] * inverse[i * size + at % size];
    const double ratio = sandwich / inverse[i * size + i];
    shrunk.push_back(std::sqrt(ratio > 0.4 ? std::min(ratio, 1.0) : 0.4));
  }
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t j = 0; j < size; ++j) {
      covariance[i * size + j] =
          inverse[i * size + j] * shrunk[i] * shrunk[j] +
          noise * noise *
              std::inner_product(&inverse[i * size], &inverse[i * size] + size, &inverse[j * size],
                                 0.0);
    }
  }
  return covariance;
}

// The step before measured nearly the same things, so the two are averaged by their precision. The
// scores are not, if they disagree by more than their noise.
void blend_with(const Slope& last, Slope& slope) {
  const auto blend = [](std::vector<double>& own, double& noise, const std::vector<double>& other,
                        double other_noise) {
    const double part = std::pow(noise / std::hypot(noise, other_noise), 2);
    for (std::size_t i = 0; i < own.size(); ++i) own[i] = std::lerp(own[i], other[i], part);
    noise *= std::sqrt(1 - part);
  };
  double gap = 0;
  for (std::size_t i = 0; i < slope.size(); ++i)
    gap += std::pow((slope.score[i] - last.score[i]) / std::hypot(slope.noise, last.noise), 2);
  const auto terms = static_cast<double>(slope.size());
  if (gap < terms + 2 * std::sqrt(2 * terms))
    blend(slope.score, slope.noise, last.score, last.noise);
  blend(slope.information, slope.information_noise, last.information, last.information_noise);
}

class PrivateFitting final : public Fitting {
 public:
  PrivateFitting(const Model& model, std::vector<v1::Axis> axes, Periods periods, double share,
                 const Agreement& agreement)
      : model_(model),
        axes_(std::move(axes)),
        periods_(std::move(periods)),
        share_(share),
        agreement_(agreement),
        bounded_{1, periods_.starts},
        size_(bounded_.intercepts() + model.terms.size()) {
    // A little over the patients' root mean square length.
    bounded_.reach = std::sqrt(bounded_.base() + 1.1 * static_cast<double>(model.terms.size()));
  }

  void add(std::vector<double> start, bool wanted) override {
    for (const double log_hazard : periods_.log_hazards)
      start.insert(start.end() - std::ssize(model_.terms), log_hazard / bounded_.constant());
    cells_.push_back({std::move(start)});
    wanted_.push_back(wanted);
  }

  [[nodiscard]] const Fit& fit(std::size_t cell) const override { return cells_[cell].fit; }

  // A patient is in one cell. bounded_likelihoods.cc argues the three lengths.
  std::vector<v1::Tally> ask() override {
    if (step_ == kSteps.size() || std::ranges::count(wanted_, true) == 0) return {};
    v1::BoundedLikelihoodTerms asked;
    asked.set_reach(bounded_.reach);
    asked.mutable_periods()->Add(periods_.starts.begin(), periods_.starts.end());
    for (const Cell& cell : cells_)
      asked.mutable_coefficients()->Add(cell.at.begin(), cell.at.end());
    const StepShares& shares = kSteps.at(step_);
    return {bounded(agreement_, model_.tally(axes_, asked, bounded_terms(size_)),
                    {{},
                     {size_, bounded_.reach, share_ * shares.score},
                     {triangle(size_), bounded_.longest_information(), share_ * shares.information},
                     {triangle(size_), bounded_.longest_variance(), share_ * shares.variance}})};
  }

  void hear(std::span<const Total> totals) override {
    const Total& total = totals[0];
    ++step_;
    for (std::size_t at = 0; at < cells_.size(); ++at) {
      const std::span<const double> terms = total.terms(at);
      Slope slope(size_);
      std::ranges::copy(terms.first(size_), slope.score.begin());
      slope.information = unpacked(terms.subspan(size_), size_, bounded_.intercepts());
      slope.noise = total.term_noise(0);
      slope.information_noise = total.term_noise(size_);
      if (step_ > 2) blend_with(cells_[at].last, slope);
      if (step_ == kSteps.size()) {
        finish(slope, unpacked(terms.last(triangle(size_)), size_, bounded_.intercepts()),
               cells_[at]);
      } else {
        advance(std::move(slope), cells_[at]);
      }
    }
  }

 private:
  struct Cell {
    std::vector<double> at;
    Slope last{0};  // With its score as its step should have left it.
    Fit fit;
  };

  // How far a coefficient's step of 1 moves the predictor, for the patients whom it concerns.
  [[nodiscard]] double leverage(std::size_t at) const {
    if (at < bounded_.intercepts()) return bounded_.constant();
    const ModelTerm& term = model_.terms[at - bounded_.intercepts()];
    return term.effect.sd() > 0
               ? 1
               : std::max(term.feature.centre(), 1 - term.feature.centre()) / term.feature.scale();
  }

  // Where events are k times as many as expected, Newton's step for a hazard is k - 1, and the
  // right one is log k.
  void advance(Slope slope, Cell& cell) const {
    std::vector<double> step = cautious_step(slope);
    for (std::size_t i = 0; i < size_; ++i) {
      const double move = step[i] * leverage(i);
      const double shortened =
          model_.cox() ? std::copysign(std::log1p(std::abs(move)), move) : move;
      step[i] = std::clamp(shortened, -kLongestStep, kLongestStep) / leverage(i);
      cell.at[i] += step[i];
      for (std::size_t j = 0; j < size_; ++j)
        slope.score[j] -= slope.information[j * size_ + i] * step[i];
    }
    // The step changes the information by about its own length, in proportion.
    slope.information_noise =
        std::hypot(slope.information_noise, largest_size(step) * largest_size(slope.information));
    cell.last = std::move(slope);
  }

  void finish(const Slope& slope, const Matrix& variance, Cell& cell) const {
    // The intervals allow for the noise, so a term need not stand as far clear of it as on totals.
    Slope judged = slope;
    judged.information_noise *= 0.6;
    const NewtonStep step = newton_step(judged);
    cell.fit = {.converged = true,
                .covariance = covariance_of(step.inverse, variance, slope.noise, size_)};
    for (std::size_t i = 0; i < size_; ++i) {
      cell.fit.coefficients.push_back(cell.at[i] + step.step[i]);
      cell.fit.states.push_back(step.unclear[i] ? TermState::kUndetermined : TermState::kEstimated);
      cell.fit.converged &=
          step.unclear[i] || std::abs(step.step[i]) * leverage(i) < 0.8 * kLongestStep;
    }
  }

  const Model& model_;
  std::vector<v1::Axis> axes_;
  Periods periods_;
  double share_;
  const Agreement& agreement_;
  BoundedModel bounded_;
  std::size_t size_;
  std::size_t step_ = 0;
  std::vector<Cell> cells_;
};

}  // namespace

Outlook outlook_of_model(std::size_t attributes, bool in_time, bool in_subgroups) {
  const double length = static_cast<double>(attributes) + (in_time ? 4 : 1);
  return {0.02, std::max(patients_for_survey(attributes + 2, kModelSurveyShare),
                         (in_time ? 75 : 45) * length * (in_subgroups ? 1.5 : 1))};
}

void scale_for_noise(std::span<const SurveyedColumn> attributes, double longest,
                     std::span<v1::Feature* const> features) {
  for (v1::Feature* feature : features) {
    feature->clear_low();
    feature->clear_high();
    const auto own = std::ranges::find(attributes, feature->column(),
                                       [](auto& column) { return column.variable.name(); });
    if (!feature->has_level() && !own->range.binary) continue;
    feature->set_scale(
        std::max(std::sqrt(feature->centre() * (1 - feature->centre())), 1 / longest));
  }
}

// A row counts in one cell.
Periods choose_periods(const Model& model, const SurveyedColumn& time, double events,
                       Totals& totals) {
  const Agreement& agreement = totals.agreement();
  const Histogram& rough = time.range.histogram;
  std::vector<double> cuts = rough.even_cuts(12);
  // Events often come early, among times that most patients outlast.
  for (const double part : {0.0, 1.0 / 16, 1.0 / 4}) cuts.push_back(part * cuts[0]);
  cuts.push_back(std::max(time.range.high, after(std::ranges::max(cuts))));
  std::erase_if(cuts, [](double cut) { return cut < 0; });
  std::ranges::sort(cuts);
  cuts.erase(std::unique(cuts.begin(), cuts.end()), cuts.end());
  const Total total = totals.sum_one(bounded(
      agreement, tally_of(model.where, std::array{cut_axis(model.time, cuts), model.event.axis}),
      {{1, 1, kPeriodsShare}}));
  Histogram ends{cuts};
  Histogram happened{cuts};
  for (std::size_t cell = 0; cell <= cuts.size(); ++cell) {
    happened.counts.push_back(total.count(2 * cell + 1).rows);
    ends.counts.push_back(total.count(2 * cell).rows + happened.counts.back());
  }
  happened.counts = parts_of_whole(std::move(happened.counts), events);
  ends.counts = parts_of_whole(std::move(ends.counts), std::max(time.known.rows, events));

  // Each period needs events enough for its information to stand clear of the noise.
  const double length = static_cast<double>(model.terms.size()) + 4;
  const double count =
      std::clamp(std::floor(events / (16 * length * agreement.unit_noise / 2)), 1.0, kMostPeriods);
  Periods periods{{0}};
  std::vector<double> shares{0};
  for (int k = 1; k < count; ++k) {
    const double start = happened.quantile(k / count);
    if (!(start > periods.starts.back() + 1e-9 * cuts.back())) continue;
    periods.starts.push_back(start);
    shares.push_back(k / count);
  }
  shares.push_back(1);
  for (std::size_t k = 0; k < periods.starts.size(); ++k) {
    const double end = k + 1 < periods.starts.size() ? periods.starts[k + 1] : HUGE_VAL;
    double exposure = 1e-6 * cuts.back();
    for (std::size_t cell = 0; cell <= cuts.size(); ++cell) {
      const double middle = (ends.start_of(cell) + ends.end_of(cell)) / 2;
      exposure += ends.counts[cell] * std::max(0.0, std::min(middle, end) - periods.starts[k]);
    }
    periods.log_hazards.push_back(std::log(events * (shares[k + 1] - shares[k]) / exposure));
  }
  return periods;
}

std::unique_ptr<Fitting> private_fitting(const Model& model, std::vector<v1::Axis> axes,
                                         Periods periods, double share,
                                         const Agreement& agreement) {
  // A subgroup has fewer events, so its periods are longer.
  if (!axes.empty()) {
    const std::size_t joined = cells_of(axes[0]) > 2 ? 3 : 2;
    Periods longer;
    for (std::size_t k = 0; k < periods.starts.size(); k += joined) {
      longer.starts.push_back(periods.starts[k]);
      longer.log_hazards.push_back(
          periods.log_hazards[std::min(k + joined, periods.starts.size()) - 1]);
    }
    periods = std::move(longer);
  }
  return std::make_unique<PrivateFitting>(model, std::move(axes), std::move(periods), share,
                                          agreement);
}

}  // namespace cohortmap
