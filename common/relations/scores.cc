// Scores of noisy curves cannot match the thesis's exactly, since it does not say how it made its
// noise.
#include "common/relations/scores.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace cohortmap::relations {
namespace {

constexpr std::size_t kMostRatioBins = 100;
constexpr std::size_t kMostGridBins = 30;
// A thin grid scores from nothing, so with few rows to a cell it would reward any pair.
constexpr std::size_t kRowsPerUnequalCell = 4;
constexpr std::size_t kFewestUnequalCells = 8;
constexpr std::uint32_t kAbsent = ~0U;

}  // namespace

SortedColumn::SortedColumn(std::span<const double> all) {
  std::vector<std::pair<double, std::uint32_t>> known;
  for (std::uint32_t row = 0; row < all.size(); ++row) {
    if (!std::isnan(all[row])) known.emplace_back(all[row], row);
  }
  std::sort(known.begin(), known.end());
  for (const auto& [value, row] : known) {
    values.push_back(value);
    rows.push_back(row);
  }
}

Scorer::Scorer(std::size_t table_rows)
    : place_(table_rows, kAbsent), n_log_n_(table_rows + 1), reciprocal_(table_rows + 1) {
  for (std::size_t n = 1; n <= table_rows; ++n) {
    n_log_n_[n] = n * std::log(n);
    reciprocal_[n] = 1.0 / n;
  }
}

// A run of ties goes whole to the side on which its middle lies.
void Scorer::Axis::prepare() {
  const std::size_t n = centred.size();
  nearest_cut.resize(2 * n + 1);
  distinct = 0;
  std::size_t half = 0;
  for (std::size_t begin = 0, end = 0; begin < n; begin = end, ++distinct) {
    while (end < n && centred[end] == centred[begin]) ++end;
    while (half <= begin + end) nearest_cut[half++] = begin;
  }
  while (half <= 2 * n) nearest_cut[half++] = n;

  const double middle = centred[n / 2];
  double offset = 0;
  for (double& value : centred) offset += value -= middle;
  offset /= n;
  double squares = 0;
  for (double& value : centred) {
    value -= offset;
    squares += value * value;
  }
  scatter = squares;
}

// Visits the end of each bin. Ties can leave a bin empty.
template <typename Visit>
void Scorer::Axis::each_cut(std::size_t bins, Visit visit) const {
  // Fixed point, rounded down, so that rounding up gives exactly ceil(2 n k / bins).
  const std::uint64_t step = (std::uint64_t{2 * centred.size()} << 24U) / bins;
  std::uint64_t at = (1U << 24U) - 1;
  for (std::size_t bin = 0; bin < bins; ++bin) visit(nearest_cut[(at += step) >> 24U]);
}

void Scorer::Axis::cut_strips(std::size_t most_bins, std::span<const double> n_log_n) {
  strip_of.assign(centred.size() + 1, 0);
  edges.resize(kMostGridBins + 1);
  margin.assign(kMostGridBins + 1, 0);
  for (std::size_t bins = 2; bins <= most_bins; ++bins) {
    std::vector<std::uint32_t>& own = edges[bins];
    own.assign(1, 0);
    each_cut(bins, [&](std::uint32_t cut) {
      if (cut == own.back()) return;
      margin[bins] += n_log_n[cut - own.back()];
      own.push_back(cut);
      strip_of[cut] = 1;
    });
  }
  std::uint32_t passed = 0;
  for (std::uint32_t& strip : strip_of) strip = passed += strip;
  strips = passed;
  for (std::size_t bins = 2; bins <= most_bins; ++bins) {
    for (std::uint32_t& edge : edges[bins]) edge = strip_of[edge];
  }
}

bool Scorer::load(const SortedColumn& x, const SortedColumn& y,
                  std::span<const std::uint32_t> rows) {
  const std::size_t n = rows.size();
  if (n < kFewestRows) return false;
  for (Axis* axis : {&x_, &y_}) {
    axis->centred.resize(n);
    axis->partner.resize(n);
  }
  for (const std::uint32_t row : rows) place_[row] = 0;
  for (std::uint32_t i = 0, at = 0; at < n; ++i) {
    if (place_[x.rows[i]] == kAbsent) continue;
    place_[x.rows[i]] = at;
    x_.centred[at++] = x.values[i];
  }
  for (std::uint32_t i = 0, at = 0; at < n; ++i) {
    const std::uint32_t place = std::exchange(place_[y.rows[i]], kAbsent);
    if (place == kAbsent) continue;
    x_.partner[place] = at;
    y_.partner[at] = place;
    y_.centred[at++] = y.values[i];
  }
  x_.prepare();
  y_.prepare();
  return x_.distinct > 1 && y_.distinct > 1 && x_.scatter > 1e-140 && y_.scatter > 1e-140;
}

void Scorer::shuffle(Random& random) {
  for (std::size_t i = x_.partner.size(); i > 1; --i)
    std::swap(x_.partner[i - 1], x_.partner[random.below(i)]);
  for (std::uint32_t i = 0; i < x_.partner.size(); ++i) y_.partner[x_.partner[i]] = i;
}

// From 2 bins on. With running sums, a binning costs one step for each bin and none for each row.
template <typename Visit>
void Scorer::each_ratio(const Axis& binned, const Axis& explained, Visit visit) {
  const std::size_t n = binned.centred.size();
  running_.resize(n + 1);
  double sum = running_[0] = 0;
  for (std::size_t i = 0; i < n; ++i) running_[i + 1] = sum += explained.centred[binned.partner[i]];
  for (std::size_t bins = 2; bins <= std::min(kMostRatioBins, n / 2); ++bins) {
    double between = 0;
    std::uint32_t begin = 0;
    binned.each_cut(bins, [&](std::uint32_t end) {
      const double total = running_[end] - running_[begin];
      between += total * total * reciprocal_[end - begin];
      begin = end;
    });
    visit(std::sqrt(between / explained.scatter));
  }
}

double Scorer::correlation_ratio_rise(const Axis& binned, const Axis& explained) {
  double rise = 0;
  double previous = 0;
  each_ratio(binned, explained, [&](double ratio) {
    rise = std::max(rise, ratio - previous);
    previous = ratio;
  });
  return std::min(rise, 1.0);
}

// One pass over the rows serves every grid, since each cell is then four entries of this table.
void Scorer::count_below(std::size_t most_bins) {
  x_.cut_strips(most_bins, n_log_n_);
  y_.cut_strips(most_bins, n_log_n_);
  const std::size_t width = y_.strips + 1;
  below_.assign((x_.strips + 1) * width, 0);
  for (std::size_t i = 0; i < x_.partner.size(); ++i)
    ++below_[(x_.strip_of[i] + 1) * width + y_.strip_of[x_.partner[i]] + 1];
  for (std::size_t strip = 1; strip <= x_.strips; ++strip) {
    std::uint32_t* line = &below_[strip * width];
    const std::uint32_t* before = line - width;
    std::uint32_t sum = 0;
    for (std::size_t j = 0; j < width; ++j) {
      sum += line[j];
      line[j] = sum + before[j];
    }
  }
}

// Mutual information as a share of the most that the grid can hold.
double Scorer::information(std::size_t x_bins, std::size_t y_bins) const {
  const std::vector<std::uint32_t>& across = x_.edges[x_bins];
  const std::vector<std::uint32_t>& up = y_.edges[y_bins];
  const std::size_t width = y_.strips + 1;
  double cells = 0;
  for (std::size_t i = 1; i < across.size(); ++i) {
    const std::uint32_t* left = &below_[across[i - 1] * width];
    const std::uint32_t* right = &below_[across[i] * width];
    std::uint32_t under = 0;
    double column = 0;
    for (std::size_t j = 1; j < up.size(); ++j) {
      const std::uint32_t through = right[up[j]] - left[up[j]];
      column += n_log_n_[through - under];
      under = through;
    }
    cells += column;
  }
  const std::size_t n = x_.partner.size();
  const std::size_t fewer = std::min(x_bins, y_bins);
  const double total = cells - x_.margin[x_bins] - y_.margin[y_bins] + n_log_n_[n];
  return std::clamp(total * fewer / (n * n_log_n_[fewer]), 0.0, 1.0);
}

Scores Scorer::score(Wanted wanted) {
  const std::size_t n = x_.partner.size();
  Scores scores;
  double products = 0;
  for (std::size_t i = 0; i < n; ++i) products += x_.centred[i] * y_.centred[x_.partner[i]];
  scores.pearson = std::clamp(products / std::sqrt(x_.scatter * y_.scatter), -1.0, 1.0);
  if (wanted.cr2) {
    scores.cr2_xy = correlation_ratio_rise(x_, y_);
    scores.cr2_yx = correlation_ratio_rise(y_, x_);
  }
  if (!wanted.mi3 && !wanted.mi3_plus) return scores;

  const std::size_t most = std::min(kMostGridBins, n / 2);
  const std::size_t most_cells =
      wanted.mi3_plus ? std::max(kFewestUnequalCells, n / kRowsPerUnequalCell) : 0;
  count_below(most);
  // Each diagonal starts from a grid with one bin on a side, which holds no information.
  const auto rise_from = [&](std::size_t a, std::size_t b) {
    double rise = 0;
    for (double previous = 0; std::max(a, b) <= most && (a == b || a * b <= most_cells); ++a, ++b) {
      const double share = information(a, b);
      rise = std::max(rise, share - previous);
      previous = share;
    }
    return rise;
  };
  double best = rise_from(2, 2);
  if (wanted.mi3) scores.mi3 = best;
  for (std::size_t bins = 3; bins <= most; ++bins)
    best = std::max({best, rise_from(bins, 2), rise_from(2, bins)});
  if (wanted.mi3_plus) scores.mi3_plus = best;
  return scores;
}

Curves Scorer::curves() {
  Curves made{{0}, {0}, {0}};
  each_ratio(x_, y_, [&](double ratio) { made.ratio_xy.push_back(std::min(ratio, 1.0)); });
  each_ratio(y_, x_, [&](double ratio) { made.ratio_yx.push_back(std::min(ratio, 1.0)); });
  const std::size_t most = std::min(kMostGridBins, x_.partner.size() / 2);
  count_below(most);
  for (std::size_t bins = 2; bins <= most; ++bins)
    made.information.push_back(information(bins, bins));
  return made;
}

}  // namespace cohortmap::relations
