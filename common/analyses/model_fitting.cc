// Newton's method on the sites' summed scores gives the pooled fit.
#include "common/analyses/model_fitting.h"

#include "common/statistics/likelihoods.h"

namespace cohortmap {
namespace {

class NewtonFitting final : public Fitting {
 public:
  NewtonFitting(const Model& model, std::vector<v1::Axis> axes)
      : model_(model), axes_(std::move(axes)) {}

  void add(std::vector<double> start, bool wanted) override {
    cells_.emplace_back(std::move(start));
    wanted_.push_back(wanted);
  }

  [[nodiscard]] const Fit& fit(std::size_t cell) const override { return cells_[cell].fit(); }

  std::vector<v1::Tally> ask() override {
    v1::LikelihoodTerms asked;
    bool any = false;
    for (std::size_t cell = 0; cell < cells_.size(); ++cell) {
      any |= is_open(cell);
      asked.mutable_coefficients()->Add(cells_[cell].at().begin(), cells_[cell].at().end());
    }
    if (!any) return {};
    return {model_.tally(axes_, asked)};
  }

  void hear(std::span<const Total> totals) override {
    for (std::size_t cell = 0; cell < cells_.size(); ++cell) {
      if (is_open(cell)) cells_[cell].hear(model_.slope(totals[0], cell, model_.size()));
    }
  }

 private:
  [[nodiscard]] bool is_open(std::size_t cell) const {
    return wanted_[cell] && !cells_[cell].done();
  }

  const Model& model_;
  std::vector<v1::Axis> axes_;
  std::vector<Newton> cells_;
};

}  // namespace

v1::Tally Model::tally(std::span<const v1::Axis> axes, const Message& asked,
                       std::size_t count) const {
  v1::Tally made = tally_of(where, axes);
  for (const ModelTerm& term : terms) *made.add_features() = term.feature;
  if (cox()) *made.add_features() = number_feature(time, 0, 1);
  *made.add_features() = event.feature;
  *made.mutable_own_terms()->mutable_parameters() = pack(asked);
  made.mutable_own_terms()->set_count(count);
  return made;
}

v1::Tally Model::tally(std::span<const v1::Axis> axes, v1::LikelihoodTerms asked) const {
  asked.set_cox(cox());
  return tally(axes, asked, packed_size(asked.time_scale() > 0 ? 2 * size() : size()));
}

Slope Model::slope(const Tallied& total, std::size_t cell, std::size_t count) const {
  const double unit = cox() ? 1 : kLogisticInformationUnit;
  Slope made = unpack_slope(total.terms(cell), count, unit);
  made.rows = total.count(cell).rows;
  made.noise = total.noise;
  made.information_noise = total.noise / unit;
  return made;
}

std::unique_ptr<Fitting> newton_fitting(const Model& model, std::vector<v1::Axis> axes) {
  return std::make_unique<NewtonFitting>(model, std::move(axes));
}

}  // namespace cohortmap
