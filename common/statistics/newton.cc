#include "common/statistics/newton.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace cohortmap {
namespace {

constexpr int kMostRounds = 40;
// For each row. Less information than this is rounding.
constexpr double kLeastInformation = 1e-8;
constexpr double kArrived = 1e-6;
// In SDs or levels. No finite fit that fails to converge has a coefficient so large.
constexpr double kRunaway = 12;

// Goodnight's sweep. The swept terms' block holds minus its inverse, and their entries in another
// term's column are its regression on them.
class Sweep {
 public:
  explicit Sweep(const Slope& slope) : size_(slope.size()), matrix_(slope.information) {}

  double& at(std::size_t i, std::size_t j) { return matrix_[i * size_ + j]; }
  [[nodiscard]] const std::vector<std::size_t>& swept() const { return swept_; }

  // The sum of the squares of a term's entries for the swept ones.
  double squares(std::size_t term) {
    double sum = 0;
    for (const std::size_t i : swept_) sum += at(i, term) * at(i, term);
    return sum;
  }

  void sweep(std::size_t term) {
    const double pivot = at(term, term);
    const std::vector<double> row(&at(term, 0), &at(term, 0) + size_);
    for (std::size_t i = 0; i < size_; ++i) {
      for (std::size_t j = 0; j < size_; ++j) at(i, j) -= row[i] * row[j] / pivot;
    }
    for (std::size_t i = 0; i < size_; ++i) at(i, term) = at(term, i) = row[i] / pivot;
    at(term, term) = -1 / pivot;
    swept_.push_back(term);
  }

 private:
  std::size_t size_;
  std::vector<double> matrix_;
  std::vector<std::size_t> swept_;
};

// Whether the score is what this round's noise and the last one's would leave at the top.
bool is_level(const Slope& slope) {
  const auto terms = static_cast<double>(slope.size());
  return std::inner_product(slope.score.begin(), slope.score.end(), slope.score.begin(), 0.0) <=
         2 * slope.noise * slope.noise * (terms + 3 * std::sqrt(2 * terms));
}

Fit fit_after(std::span<const double> from, const NewtonStep& step, double noise_variance) {
  const std::size_t size = from.size();
  Fit fit{.converged = true, .covariance = step.inverse};
  for (std::size_t i = 0; i < size; ++i) {
    fit.coefficients.push_back(from[i] + step.step[i]);
    fit.states.push_back(step.unclear[i] ? TermState::kUndetermined : TermState::kEstimated);
    const double* row = &step.inverse[i * size];
    for (std::size_t j = 0; j < size && noise_variance > 0; ++j) {
      fit.covariance[i * size + j] +=
          noise_variance * std::inner_product(row, row + size, &step.inverse[j * size], 0.0);
    }
  }
  return fit;
}

}  // namespace

double largest_size(std::span<const double> values) {
  double largest = 0;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  return largest;
}

NewtonStep newton_step(const Slope& slope) {
  const std::size_t size = slope.size();
  NewtonStep made{std::vector<double>(size), std::vector<double>(size * size),
                  std::vector<bool>(size)};
  Sweep matrix(slope);
  for (std::size_t term = 0; term < size; ++term) {
    // A level's information is about the count of its rarer outcome, which must be clear of the
    // noise on the score as well as of its own.
    const double length = 1 + matrix.squares(term);
    const double blur =
        3 * std::max(slope.noise * std::sqrt(length), 1.3 * slope.information_noise * length);
    if (!(matrix.at(term, term) > blur + kLeastInformation * std::max(slope.rows, 1.0))) {
      made.unclear[term] = true;
      for (const std::size_t other : matrix.swept()) {
        const double chance = 3 * std::max(slope.noise, slope.information_noise) *
                              std::sqrt(matrix.squares(other) * length);
        if (std::abs(matrix.at(other, term)) > std::min(0.5, 1e-3 + chance))
          made.unclear[other] = true;
      }
      // Under noise it stays in the model with short steps, or its patients would count with the
      // reference level.
      if (slope.noise == 0) continue;
      matrix.at(term, term) = blur;
    }
    matrix.sweep(term);
  }
  for (const std::size_t i : matrix.swept()) {
    for (const std::size_t j : matrix.swept()) {
      made.inverse[i * size + j] = -matrix.at(i, j);
      made.step[i] -= matrix.at(i, j) * slope.score[j];
    }
  }
  return made;
}

Fit fit_in_one_step(std::span<const double> from, const Slope& slope) {
  // At the top, a separated term has no information left, so only the noise on that can hide it.
  Slope at_top = slope;
  at_top.noise = slope.information_noise;
  return fit_after(from, newton_step(at_top), slope.noise * slope.noise);
}

Newton::Newton(std::vector<double> start) : at_(std::move(start)) {}

void Newton::hear(const Slope& slope) {
  const double slack = 6 * slope.noise + 1e-9 * (1 + std::abs(last_likelihood_));
  if (rounds_++ > 0 && !(slope.log_likelihood >= last_likelihood_ - slack)) {
    for (std::size_t i = 0; i < at_.size(); ++i) at_[i] = (at_[i] + last_[i]) / 2;
    was_level_ = false;
  } else {
    advance(slope);
  }
  if (!done_ && rounds_ == kMostRounds) give_up();
}

// Under noise it ends when two rounds running find the top, and takes the mean of their answers.
void Newton::advance(const Slope& slope) {
  NewtonStep step = newton_step(slope);
  if (undetermined_.empty()) undetermined_ = step.unclear;
  const double length = largest_size(step.step);
  const bool level = slope.noise > 0 && is_level(slope);
  done_ = slope.noise > 0 ? level && was_level_ : length < kArrived;
  was_level_ = level;
  if (done_ && slope.noise > 0) {
    for (double& part : step.step) part /= 2;
  }
  fit_ = fit_after(at_, step, slope.noise * slope.noise / 2);
  for (std::size_t i = 0; i < at_.size(); ++i) {
    if (step.unclear[i] && !undetermined_[i]) fit_.states[i] = TermState::kSeparated;
  }
  if (done_) return;
  last_ = at_;
  last_likelihood_ = slope.log_likelihood;
  const double share = length > longest_step_ ? longest_step_ / length : 1;
  if (share < 1) longest_step_ *= 2;
  for (std::size_t i = 0; i < at_.size(); ++i) at_[i] += share * step.step[i];
}

void Newton::give_up() {
  done_ = true;
  fit_.converged = false;
  const double largest = largest_size(last_);
  for (std::size_t i = 0; i < last_.size() && largest > kRunaway; ++i) {
    if (std::abs(last_[i]) > largest / 4) fit_.states[i] = TermState::kSeparated;
  }
}

}  // namespace cohortmap
