// Logistic regression and the piecewise exponential model, as equations to which no patient can add
// much. A patient with long features weighs less, and follow-up ends once the model expects one
// to three events. Neither depends on the patient's outcome, so under the model there is no bias.
#pragma once

#include <span>

namespace cohortmap {

struct BoundedModel {
  // A patient whose features are longer than this weighs less.
  double reach = 1;
  // Where each period of constant hazard begins, from 0. Without any, the model is logistic.
  std::span<const double> periods;

  // The feature that stands for the intercept, or for being in a period.
  [[nodiscard]] double constant() const { return periods.empty() ? 1 : 1.5; }
  [[nodiscard]] std::size_t intercepts() const { return periods.empty() ? 1 : periods.size(); }

  // What the intercepts add to a patient's squared length.
  [[nodiscard]] double base() const { return (periods.empty() ? 1 : 2) * constant() * constant(); }

  // The most that a patient adds to the information and to the score's variance, as Euclidean
  // lengths. To the score it is `reach`.
  [[nodiscard]] double longest_information() const;
  [[nodiscard]] double longest_variance() const;

  // `row` has the features, the time if there are periods, and the event. Writes the score, and
  // the lower triangles of the information and of the score's variance.
  void write(std::span<const double> row, std::span<const double> coefficients,
             std::span<double> terms) const;
};

constexpr std::size_t triangle(std::size_t side) { return side * (side + 1) / 2; }
constexpr std::size_t bounded_terms(std::size_t size) { return size + 2 * triangle(size); }

}  // namespace cohortmap
