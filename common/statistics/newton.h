// Newton's method for a likelihood whose score and information may carry noise.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace cohortmap {

// A log likelihood and its derivatives at one point. A patient's part in each is about 1.
struct Slope {
  explicit Slope(std::size_t terms) : score(terms), information(terms * terms) {}

  double log_likelihood = 0;
  std::vector<double> score;
  std::vector<double> information;  // Row by row.
  double rows = 0;
  // SDs: of the noise on the log likelihood and on each score, and on each entry of information.
  double noise = 0;
  double information_noise = 0;

  [[nodiscard]] std::size_t size() const { return score.size(); }
};

// The largest absolute value.
double largest_size(std::span<const double> values);

struct NewtonStep {
  std::vector<double> step;
  std::vector<double> inverse;  // Of the information, row by row.
  // The information cannot tell these terms from a constant, from each other or from the noise.
  // Their steps mean nothing, and those of the others are sound.
  std::vector<bool> unclear;
};

NewtonStep newton_step(const Slope& slope);

enum class TermState : std::uint8_t {
  kEstimated,
  kUndetermined,  // Unclear from the start: constant, collinear or too rare.
  kSeparated,     // The likelihood rises for ever along it.
};

struct Fit {
  bool converged = false;
  std::vector<double> coefficients;
  std::vector<double> covariance;  // Row by row, with the variance that the noise adds.
  std::vector<TermState> states;
};

// For the information at the top, with a score that leads there from `from` in one step.
Fit fit_in_one_step(std::span<const double> from, const Slope& slope);

// Give it the slope at at(), until it is done.
class Newton {
 public:
  explicit Newton(std::vector<double> start);

  [[nodiscard]] const std::vector<double>& at() const { return at_; }
  [[nodiscard]] bool done() const { return done_; }
  [[nodiscard]] const Fit& fit() const { return fit_; }

  void hear(const Slope& slope);

 private:
  void advance(const Slope& slope);
  void give_up();

  std::vector<double> at_;
  std::vector<double> last_;  // The latest point that was no worse than the one before it.
  double last_likelihood_ = 0;
  std::vector<bool> undetermined_;
  int rounds_ = 0;
  double longest_step_ = 4;
  bool was_level_ = false;
  bool done_ = false;
  Fit fit_;
};

}  // namespace cohortmap
