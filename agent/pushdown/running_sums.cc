#include "agent/pushdown/running_sums.h"

#include <algorithm>
#include <cmath>

#include "agent/tallies/letter_case.h"
#include "cohortmap/v1/compare.pb.h"
#include "cohortmap/v1/outcomes.pb.h"

namespace cohortmap::agent {

RunningSums::RunningSums(const v1::Tally& tally, const DistantRows::Terms& terms)
    : tally_(tally),
      terms_(terms),
      sums_{shape_of(tally, terms.patients_recur)},
      squares_(tally.features_size()),
      known_(tally.features_size()) {
  sums_.figures.resize(sums_.shape.size());
  if (!tally.has_own_terms()) return;
  own_ = own_summariser(tally, sums_.shape, terms.table);
  v1::LikelihoodTerms model;
  if (tally.own_terms().parameters().UnpackTo(&model) && (model.cox() || model.own_fit()))
    throw Error::shared(ErrorKind::kInput, "A round is malformed: it is of another analysis.");
}

void RunningSums::add_sizes(std::span<const double> values, double weight) {
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (std::isnan(values[i])) continue;
    squares_[i] += weight * values[i] * values[i];
    known_[i] += weight;
  }
}

void RunningSums::add(const v1::Tally& tally, PinnedFrame& pinned,
                      std::span<const double> weights) {
  const Frame& frame = pinned.frame();
  const Shape& shape = sums_.shape;
  const auto weight_of = [&](std::uint32_t row) { return weights.empty() ? 1 : weights[row]; };
  std::vector<std::uint32_t> last_row(frame.patients_recur ? shape.cells : 0, kNowhere);
  const auto count = [&](std::uint32_t row, std::uint32_t cell, std::span<const double> terms) {
    const std::span<double> figures = std::span(sums_.figures).subspan(cell * shape.stride());
    const double weight = weight_of(row);
    const std::uint32_t before = last_row.empty() ? kNowhere : std::exchange(last_row[cell], row);
    if (before == kNowhere || frame.patients[before] != frame.patients[row]) figures[0] += weight;
    if (shape.counts > 1) figures[1] += weight;
    for (std::size_t i = 0; i < terms.size(); ++i) figures[shape.counts + i] += weight * terms[i];
  };
  v1::Tally own = in_own_case(tally, pinned, terms_.introduction);
  if (!own_) list_entries(own, shape, pinned, count);
  if (!own_ && own.features().empty()) return;

  if (own.terms() == v1::TERMS_PAIRS) {
    const std::vector<Measure> measures = pinned.measures(own.features());
    std::vector<double> values(measures.size());
    for (const std::uint32_t row : pinned.rows_where(own.where())) {
      std::ranges::transform(measures, values.begin(), [&](const Measure& of) { return of(row); });
      add_sizes(values, weight_of(row));
    }
    return;
  }
  own.clear_own_terms();
  own.set_terms(v1::TERMS_SUMS);
  CellRows one;
  std::vector<double> terms(shape.terms);
  list_entries(own, shape_of(own, false), pinned,
               [&](std::uint32_t row, std::uint32_t cell, std::span<const double> values) {
                 add_sizes(values, weight_of(row));
                 if (!own_) return;
                 one.features.assign(values.begin(), values.end());
                 one.patients.assign(1, frame.patients[row]);
                 std::ranges::fill(terms, 0);
                 own_->write(cell, one, terms);
                 count(row, cell, terms);
               });
}

void RunningSums::add(std::size_t cell, double rows, std::span<const double> terms,
                      std::span<const double> squares) {
  const Shape& shape = sums_.shape;
  const std::span<double> figures = std::span(sums_.figures).subspan(cell * shape.stride());
  for (double& count : figures.first(shape.counts)) count += rows;
  for (std::size_t i = 0; i < terms.size(); ++i) figures[shape.counts + i] += terms[i];
  for (std::size_t i = 0; i < squares.size(); ++i) {
    squares_[i] += squares[i];
    known_[i] += rows;
  }
}

void RunningSums::set_patients(std::size_t cell, double patients) {
  sums_.figures[cell * sums_.shape.stride()] = patients;
}

Sums RunningSums::finish(const PinnedFrame& columns) && {
  std::vector<double> worth;
  for (const Measure& measure : columns.measures(tally_.features())) {
    const std::size_t i = worth.size();
    worth.push_back(worth_of_feature(measure, squares_[i] / std::max(known_[i], 1.0)));
  }
  const v1::Terms kind = tally_.has_search() ? v1::TERMS_UNSPECIFIED : tally_.terms();
  sums_.worth = own_ ? own_->worth(worth) : worth_of_terms(kind, worth, sums_.shape.terms);
  // The one term that is no sum.
  if (tally_.own_terms().parameters().Is<v1::UnfilteredTerms>())
    sums_.figures.back() = terms_.table.rows;
  return std::move(sums_);
}

}  // namespace cohortmap::agent
