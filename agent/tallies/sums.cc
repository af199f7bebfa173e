#include "agent/tallies/sums.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <unordered_map>
#include <unordered_set>

#include "agent/tallies/axes.h"
#include "agent/tallies/own_terms.h"
#include "common/base/allowance.h"
#include "common/base/error.h"

namespace cohortmap::agent {
namespace {

using Positions = std::span<const std::uint32_t>;

// A standard normal variable's square has an SD of about this.
constexpr double kSquareWorth = 1.5;

// The features' sizes among the rows so far.
class Sizes {
 public:
  explicit Sizes(std::span<const Measure> measures)
      : measures_(measures), squares_(measures.size()), rows_(measures.size()) {}

  void add(std::span<const double> values) {
    for (std::size_t i = 0; i < values.size(); ++i) {
      const double square = values[i] * values[i];
      squares_[i] += std::isnan(square) ? 0 : square;
      rows_[i] += std::isnan(square) ? 0 : 1;
    }
  }

  [[nodiscard]] std::vector<double> worth() const {
    std::vector<double> each;
    for (std::size_t i = 0; i < measures_.size(); ++i)
      each.push_back(worth_of_feature(measures_[i], squares_[i] / std::max(rows_[i], 1.0)));
    return each;
  }

 private:
  std::span<const Measure> measures_;
  std::vector<double> squares_;
  std::vector<double> rows_;
};

void write_terms(v1::Terms kind, std::span<const double> values, std::span<double> terms) {
  if (kind == v1::TERMS_UNSPECIFIED) return;
  if (kind == v1::TERMS_MAGNITUDES) {
    for (std::size_t i = 0; i < values.size(); ++i) {
      terms[2 * i] = values[i] == 0 ? 0 : 1;
      terms[2 * i + 1] = values[i] == 0 ? 0 : std::log2(std::abs(values[i])) / 8;
    }
    return;
  }
  auto next = std::ranges::copy(values, terms.begin()).out;
  if (kind == v1::TERMS_SQUARES) std::ranges::transform(values, values, next, std::multiplies());
  for (std::size_t i = 0; i < values.size() && kind == v1::TERMS_PRODUCTS; ++i) {
    for (std::size_t j = 0; j <= i; ++j) *next++ = values[i] * values[j];
  }
}

std::vector<std::uint32_t> cells_of_rows(const v1::Tally& tally, PinnedFrame& pinned,
                                         Positions rows) {
  std::vector<std::uint32_t> cells(rows.size());
  for (const v1::Axis& axis : tally.axes()) {
    const std::uint32_t count = cells_of(axis);
    const std::vector<std::uint32_t> on_axis = sort_into_cells(axis, pinned, rows);
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const bool fits = cells[i] != kNowhere && on_axis[i] != kNowhere;
      cells[i] = fits ? cells[i] * count + on_axis[i] : kNowhere;
    }
  }
  return cells;
}

std::vector<double> list_in_cells(const v1::Tally& tally, const Shape& shape, PinnedFrame& pinned,
                                  Positions rows, const EachEntry& each) {
  const std::vector<std::uint32_t> cells = cells_of_rows(tally, pinned, rows);
  const std::vector<Measure> measures = pinned.measures(tally.features());
  Sizes sizes(measures);
  constexpr std::size_t kBlock = 64;
  const std::size_t width = measures.size();
  std::vector<double> block(kBlock * width);
  std::vector<double> terms(shape.terms);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (i % kBlock == 0) {
      throw_if_cancelled();
      for (std::size_t f = 0; f < width; ++f)
        measures[f].write(rows.subspan(i, std::min(kBlock, rows.size() - i)), &block[f], width);
    }
    if (cells[i] == kNowhere) continue;
    const auto values = std::span(block).subspan(i % kBlock * width, width);
    if (!tally.origins().empty()) {
      const double* origins = tally.origins().data() + cells[i] * width;
      for (std::size_t f = 0; f < width; ++f) values[f] -= origins[f];
    }
    if (std::ranges::any_of(values, [](double value) { return std::isnan(value); })) continue;
    sizes.add(values);
    write_terms(tally.terms(), values, terms);
    each(rows[i], cells[i], terms);
  }
  return worth_of_terms(tally.terms(), sizes.worth(), shape.terms);
}

std::vector<double> list_pairs(const v1::Tally& tally, PinnedFrame& pinned, Positions rows,
                               const EachEntry& each) {
  const std::vector<Measure> measures = pinned.measures(tally.features());
  Sizes sizes(measures);
  std::vector<double> values(measures.size());
  for (const std::uint32_t row : rows) {
    throw_if_cancelled();
    for (std::size_t f = 0; f < values.size(); ++f) values[f] = measures[f](row);
    sizes.add(values);
    std::uint32_t cell = 0;
    for (std::size_t first = 0; first < values.size(); ++first) {
      for (std::size_t second = first + 1; second < values.size(); ++second, ++cell) {
        const double x = values[first];
        const double y = values[second];
        if (!std::isunordered(x, y)) each(row, cell, std::array{x, y, x * x, y * y, x * y});
      }
    }
  }
  return worth_of_terms(v1::TERMS_PAIRS, sizes.worth(), 5);
}

// The votes for the bytes [from, to) of a value that is written after its length.
void spell(const std::string& value, const v1::Search& search, std::span<double> votes) {
  for (std::size_t bit = 0; bit < votes.size(); ++bit) {
    const std::size_t at = search.from() + bit / 8;
    const unsigned byte = at == 0              ? value.size()
                          : at <= value.size() ? static_cast<unsigned char>(value[at - 1])
                                               : 0;
    votes[bit] = (byte >> (bit % 8) & 1U) == 1 ? 1 : -1;
  }
}

void list_in_buckets(const v1::Search& search, const Shape& shape, PinnedFrame& pinned,
                     Positions rows, const EachEntry& each) {
  if (pinned.find(search.key().column()) == nullptr) return;
  const Keyed& keyed = pinned.keyed(search.key());
  const std::unordered_set<std::string_view> known(search.known().begin(), search.known().end());
  std::unordered_map<std::uint32_t, std::uint32_t> spelled;
  for (int i = 0; i < search.spell_size(); ++i) spelled.emplace(search.spell(i), i);
  std::vector<std::uint32_t> cell_of;
  for (const std::string& text : keyed.texts) {
    std::uint32_t cell = bucket_of(text, search);
    if (!spelled.empty()) cell = spelled.contains(cell) ? spelled.at(cell) : kNowhere;
    cell_of.push_back(known.contains(text) || text.size() > kLongestKey ? kNowhere : cell);
  }
  const Frame& frame = pinned.frame();
  std::vector<std::uint32_t> last_row(keyed.texts.size(), kNowhere);
  std::vector<double> votes(shape.terms);
  for (const std::uint32_t row : rows) {
    const std::uint32_t value = keyed.of_row[row];
    if (value == kNowhere || cell_of[value] == kNowhere) continue;
    const std::uint32_t before = std::exchange(last_row[value], row);
    if (before != kNowhere && frame.patients_recur && frame.patients[before] == frame.patients[row])
      continue;
    throw_if_cancelled();
    spell(keyed.texts[value], search, votes);
    each(row, cell_of[value], votes);
  }
}

void list_spelled(const v1::Spelling& spelling, PinnedFrame& pinned, Positions rows,
                  const EachEntry& each) {
  if (pinned.find(spelling.key().column()) == nullptr) return;
  const Keyed& keyed = pinned.keyed(spelling.key());
  std::vector<std::uint32_t> starts(kSpellingBuckets + 1, kNowhere);
  if (spelling.buckets().empty()) std::iota(starts.begin(), starts.end() - 1, 0);
  std::uint32_t next = 0;
  for (const std::uint32_t bucket : spelling.buckets())
    starts[bucket] = std::exchange(next, next + kCellsInByte * bytes_in_bucket(bucket));
  std::vector<std::uint32_t> start_of;
  for (const std::string& text : keyed.texts) start_of.push_back(starts[spelling_bucket(text)]);
  for (const std::uint32_t row : rows) {
    const std::uint32_t value = keyed.of_row[row];
    if (value == kNowhere || start_of[value] == kNowhere) continue;
    std::uint32_t cell = start_of[value];
    if (spelling.buckets().empty()) {
      each(row, cell, {});
      continue;
    }
    for (const unsigned char byte : keyed.texts[value]) {
      each(row, cell + byte / 16, {});
      each(row, cell + 16 + byte % 16, {});
      cell += kCellsInByte;
    }
  }
}

// The tally with its features as its terms.
v1::Tally features_of(v1::Tally tally) {
  tally.clear_own_terms();
  tally.set_terms(v1::TERMS_SUMS);
  return tally;
}

}  // namespace

double worth_of_feature(const Measure& measure, double mean_square) {
  return std::max({1.0, measure.step(), std::sqrt(mean_square) / 2});
}

std::vector<double> worth_of_terms(v1::Terms kind, std::vector<double> worth, std::size_t terms) {
  if (kind == v1::TERMS_UNSPECIFIED || kind == v1::TERMS_MAGNITUDES) return std::vector(terms, 1.0);
  if (kind == v1::TERMS_PAIRS) {
    const double most = worth.empty() ? 1 : std::ranges::max(worth);
    return {most, most, kSquareWorth * most * most, kSquareWorth * most * most, most * most};
  }
  const std::size_t features = worth.size();
  for (std::size_t i = 0; i < features && kind != v1::TERMS_SUMS; ++i) {
    for (std::size_t j = kind == v1::TERMS_PRODUCTS ? 0 : i; j <= i; ++j)
      worth.push_back(worth[i] * worth[j] * (i == j ? kSquareWorth : 1));
  }
  return worth;
}

std::vector<double> list_entries(const v1::Tally& tally, const Shape& shape, PinnedFrame& pinned,
                                 const EachEntry& each) {
  const Positions rows = pinned.rows_where(tally.where());
  if (tally.has_own_terms()) {
    const RowSummariser write = row_summariser(tally, shape);
    const v1::Tally features = features_of(tally);
    std::vector<double> terms(shape.terms);
    list_in_cells(features, shape_of(features, false), pinned, rows,
                  [&](std::uint32_t row, std::uint32_t cell, std::span<const double> values) {
                    write(cell, values, terms);
                    each(row, cell, terms);
                  });
    return std::vector(shape.terms, 1.0);
  }
  if (tally.has_spelling()) {
    list_spelled(tally.spelling(), pinned, rows, each);
    return {};
  }
  if (tally.has_search()) {
    list_in_buckets(tally.search(), shape, pinned, rows, each);
    return std::vector(shape.terms, 1.0);
  }
  if (tally.terms() == v1::TERMS_PAIRS) return list_pairs(tally, pinned, rows, each);
  return list_in_cells(tally, shape, pinned, rows, each);
}

Sums add_up(const v1::Tally& tally, PinnedFrame& pinned, bool patients_recur) {
  Sums sums{shape_of(tally, patients_recur)};
  const Shape& shape = sums.shape;
  sums.figures.resize(shape.size());
  const Frame& frame = pinned.frame();
  std::vector<std::uint32_t> last_row(frame.patients_recur ? shape.cells : 0, kNowhere);
  const auto add = [&](std::uint32_t row, std::uint32_t cell, std::span<const double> terms) {
    const std::span<double> figures = std::span(sums.figures).subspan(cell * shape.stride());
    const std::uint32_t before = last_row.empty() ? kNowhere : std::exchange(last_row[cell], row);
    if (before == kNowhere || frame.patients[before] != frame.patients[row]) ++figures[0];
    if (patients_recur) ++figures[1];
    for (std::size_t i = 0; i < terms.size(); ++i) figures[shape.counts + i] += terms[i];
  };
  if (!tally.has_own_terms()) {
    sums.worth = list_entries(tally, shape, pinned, add);
    return sums;
  }
  const OwnSummariser own = own_summariser(tally, shape, pinned.table());
  const v1::Tally features = features_of(tally);
  std::vector<CellRows> cells(shape.cells);
  const auto collect = [&](std::uint32_t row, std::uint32_t cell, std::span<const double> values) {
    add(row, cell, {});
    cells[cell].features.insert(cells[cell].features.end(), values.begin(), values.end());
    cells[cell].patients.push_back(frame.patients[row]);
  };
  sums.worth =
      own.worth(list_entries(features, shape_of(features, patients_recur), pinned, collect));
  for (std::size_t cell = 0; cell < shape.cells; ++cell) {
    own.write(cell, cells[cell],
              std::span(sums.figures).subspan(cell * shape.stride() + shape.counts, shape.terms));
  }
  return sums;
}

}  // namespace cohortmap::agent
