#include "common/rounds/range_search.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "common/rounds/bounds.h"

namespace cohortmap {
namespace {

constexpr int kLeastPower = -30;
constexpr int kMostPower = 50;
constexpr int kEvenCells = 32;
constexpr double kMostWholeNumbers = 16;
constexpr std::size_t kMostDiscreteValues = 8;

std::vector<double> tidied(std::vector<double> cuts) {
  std::ranges::sort(cuts);
  cuts.erase(std::unique(cuts.begin(), cuts.end()), cuts.end());
  return cuts;
}

// The first cell, from one end, at which the counts so far are clearly more than noise.
template <typename Iterator>
std::size_t cells_before_any(Iterator first, Iterator last, double noise) {
  double sum = 0;
  std::size_t passed = 0;
  for (; first + 1 != last; ++first, ++passed) {
    sum += *first;
    if (*first > 3.5 * noise || sum > 3 * noise * std::sqrt(passed + 1)) break;
  }
  return passed;
}

}  // namespace

RangeSearch::RangeSearch(const Agreement& agreement, Conditions where, v1::Variable variable,
                         double share)
    : agreement_(agreement),
      where_(std::move(where)),
      variable_(std::move(variable)),
      share_(share / 3) {
  if (variable_.type() == v1::VARIABLE_TYPE_BINARY) {
    look_at_zero_and_one();
  } else if (variable_.type() == v1::VARIABLE_TYPE_ORDINAL) {
    look_within(least_ = 0, most_ = variable_.levels_size() - 1);
  } else if (variable_.has_low() && variable_.high() - variable_.low() < 1e15) {
    look_within(least_ = variable_.low(), most_ = variable_.high());
  } else {
    cuts_ = {0, after(0), after(1)};
    for (int power = kLeastPower; power <= kMostPower; ++power)
      cuts_.insert(cuts_.end(), {-std::exp2(power), std::exp2(power)});
    cuts_ = tidied(std::move(cuts_));
  }
}

void RangeSearch::look_at_zero_and_one() {
  cuts_ = {0, after(0), 1, after(1)};
  step_ = Step::kZeroAndOne;
}

// Zero has a cell of its own, and so has each whole number if they are few.
void RangeSearch::look_within(double low, double high) {
  cuts_ = {low, after(high)};
  for (int i = 1; i < kEvenCells; ++i) cuts_.push_back(std::lerp(low, high, 1.0 * i / kEvenCells));
  for (int i = 0; high - low <= kMostWholeNumbers && std::ceil(low) + i <= high && i <= 16; ++i)
    cuts_.insert(cuts_.end(), {std::ceil(low) + i, after(std::ceil(low) + i)});
  if (low <= 0 && high >= 0) cuts_.insert(cuts_.end(), {0, after(0)});
  cuts_ = tidied(std::move(cuts_));
  step_ = Step::kEven;
}

std::vector<v1::Tally> RangeSearch::ask() {
  if (step_ == Step::kDone || rounds_left_-- == 0) return {};
  const v1::Axis axis = cut_axis(variable_.name(), cuts_);
  return {bounded(agreement_, tally_of(where_, {&axis, 1}), {{1, 1, share_}})};
}

void RangeSearch::hear(std::span<const Total> totals) {
  if (step_ == Step::kPowers) return hear_powers(totals[0]);
  step_ == Step::kEven ? hear_even(totals[0]) : hear_zero_and_one(totals[0]);
}

void RangeSearch::hear_powers(const Total& total) {
  const Histogram grid{cuts_};
  std::vector<double> others = total.figures;
  std::vector<double> ends;
  for (std::size_t cell = 0; cell < others.size(); ++cell) {
    if (!grid.is_one_value(cell)) continue;
    if (std::exchange(others[cell], 0) > 3.5 * total.noise) ends.push_back(grid.start_of(cell));
  }
  // One cell that stood out by chance would spoil the range, so the bar is as high as it can be.
  const double bar =
      std::clamp(std::ranges::max(total.figures) / total.noise, 4.5, 5.5) * total.noise;
  std::size_t first = others.size();
  std::size_t last = 0;
  // Numbers that are spread thinly may stand out only in several cells together.
  for (const std::size_t width : {1, 4}) {
    for (std::size_t cell = 0; cell + width <= others.size(); ++cell) {
      const double sum = std::accumulate(&others[cell], &others[cell] + width, 0.0);
      if (sum < 0.999 * bar * std::sqrt(width)) continue;
      first = std::min(first, cell);
      last = cell + width - 1;
    }
    if (first <= last) break;
  }
  if (first > last) return ends.empty() ? void(step_ = Step::kDone) : look_at_zero_and_one();
  while (first > 0 && others[first - 1] > 2 * total.noise) --first;
  while (last + 1 < others.size() && others[last + 1] > 2 * total.noise) ++last;
  ends.insert(ends.end(), {grid.start_of(first), grid.end_of(last)});
  const auto [low, high] = std::ranges::minmax(ends);
  range_.smallest = std::max(grid.start_of(first) / 4, std::exp2(kLeastPower));
  least_ = low < 0 ? 2 * low : 0;
  most_ = high > 0 ? 2 * high : 0;
  look_within(low, high);
}

void RangeSearch::hear_zero_and_one(const Total& total) {
  step_ = Step::kDone;
  const std::vector<double>& counts = total.figures;
  const bool others = std::max({counts[0], counts[2], counts[4]}) > 4.5 * total.noise;
  if (others || counts[1] + counts[3] < 4 * total.noise) return;
  // Either value may be there, however rare it seems.
  range_ = {{cuts_, {0, std::max(counts[1], total.noise), 0, std::max(counts[3], total.noise), 0}},
            0,
            1,
            1,
            true,
            true};
}

void RangeSearch::hear_even(const Total& total) {
  step_ = Step::kDone;
  const std::vector<double>& noisy = total.figures;
  const std::size_t first = cells_before_any(noisy.begin(), noisy.end(), total.noise);
  const std::size_t last =
      noisy.size() - 1 - cells_before_any(noisy.rbegin(), noisy.rend(), total.noise);
  if (first > last) return;
  Histogram found{cuts_, std::vector<double>(noisy.size())};
  double between = 0;
  double cells_between = 0;
  std::size_t values = 0;
  for (std::size_t cell = 0; cell < noisy.size(); ++cell) {
    if (found.is_one_value(cell)) {
      values += noisy[cell] > 3 * total.noise ? 1 : 0;
    } else if (cell >= first && cell <= last) {
      between += noisy[cell] > 4 * total.noise ? HUGE_VAL : noisy[cell];
      ++cells_between;
    }
  }
  const bool whole = values > 0 && between <= 3 * total.noise * std::sqrt(cells_between);
  for (std::size_t cell = first; cell <= last; ++cell)
    found.counts[cell] = whole && !found.is_one_value(cell) ? 0 : noisy[cell];
  const double all = std::accumulate(found.counts.begin(), found.counts.end(), 0.0);
  if (all < 3 * total.noise) return;
  found.counts = parts_of_whole(std::move(found.counts), all);

  // The tails go on beyond what stands out of the noise.
  const double start = found.start_of(first);
  const double end = found.end_of(last);
  const double middle = found.quantile(0.5);
  const auto beyond = [&, sd = found.moments().sd()](double way) {
    return whole ? 0.4 * way : std::max(0.75 * way, 2.2 * sd);
  };
  range_.low = std::max(start - beyond(middle - start), first == 0 ? -HUGE_VAL : least_);
  range_.high = std::min(end + beyond(end - middle), last + 1 == noisy.size() ? HUGE_VAL : most_);
  range_.discrete = whole && values <= kMostDiscreteValues;
  range_.binary = whole && least_ == 0 && most_ == 1 && variable_.levels().empty();
  if (range_.binary) std::tie(range_.low, range_.high) = std::pair(0, 1);
  if (range_.low > 0) range_.smallest = range_.low;
  if (range_.smallest == 0) range_.smallest = range_.high / 1e4;
  range_.histogram = std::move(found);
  const double step = (cuts_.back() - cuts_.front()) / kEvenCells;
  if (!whole && end - start < 6 * step && start > cuts_.front())
    look_within(std::max(start - step, least_), std::min(end + step, most_));
  else if (!whole && end - start < 6 * step)
    look_within(start, end + step);
}

}  // namespace cohortmap
