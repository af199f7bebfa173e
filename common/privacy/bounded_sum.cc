#include "common/privacy/bounded_sum.h"

#include <algorithm>
#include <cmath>

#include "common/base/error.h"
#include "common/privacy/discrete_gaussian.h"

namespace cohortmap::privacy {
namespace {

constexpr Word kGridSquared = Word{kGrid} * kGrid;
constexpr Rho kDearestBlock = 1000 * kWholeRho;

std::size_t length_cell(double length) {
  std::size_t cell = 0;
  // NaN goes to the last.
  while (cell + 1 < kLengthCells && !(length <= end_of_length_cell(cell))) ++cell;
  return cell;
}

}  // namespace

double end_of_length_cell(std::size_t cell) {
  static const std::vector<double> ends = [] {
    std::vector<double> all(kLengthCells);
    for (std::size_t i = 0; i < all.size(); ++i)
      all[i] = std::exp2((static_cast<double>(i) - 31) / 4);
    return all;
  }();
  return ends[cell];
}

Rho cost_of(const v1::Bound& bound, std::size_t stride) {
  std::size_t figures = 0;
  std::size_t paid = 0;
  Rho cost = 0;
  bool sound = bound.blocks_size() <= 16;
  for (const v1::Bound::Block& block : bound.blocks()) {
    sound &= block.length() >= 1e-9 && block.length() <= 1e9 && block.rho() <= kDearestBlock;
    figures += block.figures();
    paid += block.rho() > 0 ? 1 : 0;
    cost += block.rho();
  }
  if (sound && figures == stride && paid > 0 && (paid == 1 || !bound.lengths())) return cost;
  throw Error::shared(ErrorKind::kInput, "A round is malformed: a tally has no usable bound.");
}

std::uint64_t sigma_for(Rho rho, std::uint32_t honest) {
  // The root is only a first guess. The loop's test is in whole numbers.
  const double guess = kGrid * std::sqrt(kWholeRho / (2.0 * static_cast<double>(rho) * honest));
  std::uint64_t sigma = std::max(kLeastSigma, static_cast<std::uint64_t>(guess));
  while (2 * Word{rho} * honest * sigma * sigma < kGridSquared * kWholeRho) ++sigma;
  return sigma;
}

BoundedSum::BoundedSum(const v1::Bound& bound, std::size_t cells, std::size_t stride)
    : lengths_(bound.lengths()),
      stride_(stride),
      patient_(cells * stride),
      touched_(cells),
      sums_(lengths_ ? kLengthCells : cells * stride) {
  std::size_t first = 0;
  for (const v1::Bound::Block& block : bound.blocks()) {
    if (block.rho() > 0)
      paid_.push_back({first, first + block.figures(), block.length(), block.rho()});
    first += block.figures();
  }
}

void BoundedSum::add(std::size_t cell, std::span<const double> terms, double weight) {
  if (cell >= touched_.size() || terms.size() + 1 != stride_) return;
  if (!touched_[cell]) starts_.push_back(cell * stride_);
  touched_[cell] = true;
  patient_[cell * stride_] += weight;
  for (std::size_t i = 0; i < terms.size(); ++i)
    patient_[cell * stride_ + 1 + i] += weight * terms[i];
}

double BoundedSum::length_in(const Block& block) const {
  double squares = 0;
  for (const std::size_t start : starts_) {
    for (std::size_t i = block.first; i < block.end; ++i)
      squares += patient_[start + i] * patient_[start + i];
  }
  return std::sqrt(squares);
}

// Floating point only proposes the whole numbers. Their length is then checked exactly, and a
// patient who fails that, or has a figure that is not finite, adds nothing.
void BoundedSum::add_shortened(const Block& block) {
  const double scale = kGrid / std::max(block.length, length_in(block));
  shortened_.clear();
  Word squares = 0;
  for (const std::size_t start : starts_) {
    for (std::size_t i = block.first; i < block.end; ++i) {
      const double scaled = patient_[start + i] * scale;
      if (!(std::abs(scaled) <= 2 * kGrid)) return;
      const auto whole = shortened_.emplace_back(static_cast<std::int64_t>(scaled));
      squares += static_cast<Word>(whole * whole);
    }
  }
  if (squares > kGridSquared) return;
  auto next = shortened_.begin();
  for (const std::size_t start : starts_) {
    for (std::size_t i = block.first; i < block.end; ++i) sums_[start + i] += *next++;
  }
}

void BoundedSum::end_patient() {
  if (starts_.empty()) return;
  if (lengths_) {
    sums_[length_cell(length_in(paid_[0]))] += kGrid;
  } else {
    for (const Block& block : paid_) add_shortened(block);
  }
  for (const std::size_t start : starts_) {
    std::ranges::fill(std::span(patient_).subspan(start, stride_), 0);
    touched_[start / stride_] = false;
  }
  starts_.clear();
}

// A block without a cost was never added to, so its zeros say nothing.
void BoundedSum::write_noisy(std::uint32_t honest, KeyStream& chance,
                             std::vector<Word>& words) const {
  const Word unit = to_word(1) / kGrid;
  const std::size_t offset = words.size();
  const std::size_t stride = lengths_ ? 1 : stride_;
  words.resize(offset + sums_.size());
  for (const Block& block : paid_) {
    const std::uint64_t sigma = sigma_for(block.rho, honest);
    const auto [first, end] = lengths_ ? std::pair(0UL, 1UL) : std::pair(block.first, block.end);
    for (std::size_t start = 0; start < sums_.size(); start += stride) {
      for (std::size_t at = start + first; at < start + end; ++at) {
        const __int128 noisy = __int128{sums_[at]} + discrete_gaussian(sigma, chance);
        words[offset + at] = static_cast<Word>(noisy) * unit;
      }
    }
  }
}

}  // namespace cohortmap::privacy
