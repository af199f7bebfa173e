// An outcome model as the sites are asked about it, and its fit by Newton's method.
#pragma once

#include <memory>

#include "common/analyses/events.h"
#include "common/analyses/model_terms.h"

namespace cohortmap {

struct Model {
  Conditions where;
  Event event;
  std::string time;  // Empty for logistic regression.
  std::vector<ModelTerm> terms;

  [[nodiscard]] bool cox() const { return !time.empty(); }
  [[nodiscard]] std::size_t size() const { return terms.size() + (cox() ? 0 : 1); }

  // With `count` own terms of the model's features, time and event.
  [[nodiscard]] v1::Tally tally(std::span<const v1::Axis> axes, const Message& asked,
                                std::size_t count) const;
  [[nodiscard]] v1::Tally tally(std::span<const v1::Axis> axes, v1::LikelihoodTerms asked) const;

  [[nodiscard]] Slope slope(const Tallied& total, std::size_t cell, std::size_t count) const;
};

// A fit in each cell of some axes.
class Fitting : public Inquiry {
 public:
  // A cell that is not `wanted` still has its place in the rounds, but is not waited for.
  virtual void add(std::vector<double> start, bool wanted) = 0;

  [[nodiscard]] bool wanted(std::size_t cell) const { return wanted_[cell]; }
  [[nodiscard]] virtual const Fit& fit(std::size_t cell) const = 0;

 protected:
  std::vector<bool> wanted_;
};

// It takes as many rounds as the fits need to converge.
std::unique_ptr<Fitting> newton_fitting(const Model& model, std::vector<v1::Axis> axes);

}  // namespace cohortmap
