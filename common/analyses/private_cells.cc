// Cells grow from one by splitting, over all the sites. They are partitioned by their positions,
// since links between such small cells would be mostly noise.
#include "common/analyses/private_cells.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "common/rounds/bounds.h"
#include "common/statistics/random.h"

namespace cohortmap {
namespace {

constexpr double kMostCells = 200;
constexpr double kCountShare = 0.04;  // For the groups, for the edges, and for the colour.
constexpr double kMoveShare = 0.06;   // Twice.
constexpr double kLengthsShare = 0.01;
constexpr double kMeansShare = 0.09;
constexpr double kSpreadsShare = 0.06;
constexpr double kAfterGrowth = 3 * kCountShare + 2 * kMoveShare + 3 * kLengthsShare + kMeansShare +
                                kSpreadsShare + kColourSurveyShare + kColourTermsShare;
// Of a move's share, for its counts. The offsets have many more figures.
constexpr double kCountsInMove = 0.15;

v1::Tally offsets_from(const Ground& ground, std::span<const Seedling> cells, v1::Terms terms) {
  std::vector<std::vector<double>> centres;
  v1::Tally tally = ground.tally;
  for (const Seedling& cell : cells) {
    centres.push_back(cell.centre);
    tally.mutable_origins()->Add(cell.centre.begin(), cell.centre.end());
  }
  *tally.add_axes() = ground.axis_of(centres);
  tally.set_terms(terms);
  return tally;
}

// Moves the centres, and gives up the cells that the noise would carry off. `others` share the
// round, and their totals are returned.
std::vector<Total> move(const Ground& ground, double radius, double share,
                        std::vector<v1::Tally> others, std::vector<Seedling>& cells,
                        Totals& totals) {
  const std::size_t width = ground.tally.features_size();
  others.push_back(
      bounded(totals.agreement(), offsets_from(ground, cells, v1::TERMS_SUMS),
              {{1, 1, kCountsInMove * share}, {width, radius, (1 - kCountsInMove) * share}}));
  std::vector<Total> heard = totals.sum(others);
  const Total& total = heard.back();
  const double least = std::sqrt(width) * total.term_noise(0) / radius;
  for (std::size_t at = 0; at < cells.size(); ++at) {
    Seedling& cell = cells[at];
    cell.count = total.count(at).rows;
    const std::span<const double> sums = total.terms(at);
    const double length =
        std::sqrt(std::inner_product(sums.begin(), sums.end(), sums.begin(), 0.0));
    // No mean lies beyond the radius.
    const double divisor = std::max({cell.count, length / radius, least});
    for (std::size_t d = 0; d < width; ++d) cell.centre[d] += sums[d] / divisor;
  }
  const Seedling largest = std::ranges::max(cells, {}, &Seedling::count);
  std::erase_if(cells, [&](const Seedling& cell) { return cell.count < least; });
  if (cells.empty()) cells = {largest};
  return heard;
}

// The two halves begin close together, so that they part the cell by a plane through its centre.
void split_heaviest(std::size_t most, double least, double step, Random& random,
                    std::vector<Seedling>& cells) {
  std::ranges::stable_sort(cells, std::greater(), &Seedling::count);
  for (std::size_t i = 0, before = cells.size(); i < before && cells.size() < most; ++i) {
    if (i > 0 && cells[i].count < 2 * least) break;
    Seedling other = cells[i];
    for (std::size_t d = 0; d < other.centre.size(); ++d) {
      const double nudge = step * random.normal();
      other.centre[d] += nudge;
      cells[i].centre[d] -= nudge;
    }
    cells.push_back(std::move(other));
  }
}

Centre centre_of(const Space& space, std::span<const double> measured) {
  Centre centre;
  for (std::size_t i = 0; i < measured.size(); ++i)
    centre.push_back(space.feature(i).centre() + space.feature(i).scale() * measured[i]);
  return centre;
}

Ground ground_of(const Space& space) {
  Ground ground{tally_of(space.where()), [&space](const auto& centres) {
                  std::vector<SharedCell> cells;
                  cells.reserve(centres.size());
                  for (const auto& centre : centres) cells.push_back({centre_of(space, centre)});
                  return nearest_axis(space.nearest(cells));
                }};
  for (std::size_t i = 0; i < space.width(); ++i) *ground.tally.add_features() = space.feature(i);
  return ground;
}

}  // namespace

Outlook outlook_of_groups(std::size_t attributes, std::size_t groups) {
  const double in_group = std::max(20.0, 8 * std::sqrt(attributes));
  return {kCountShare,
          std::max(patients_for_survey(attributes), in_group * static_cast<double>(groups))};
}

std::vector<Seedling> grow(const Ground& ground, double patients, double share, Totals& totals) {
  const Agreement& agreement = totals.agreement();
  const std::size_t width = ground.tally.features_size();
  // In the last rounds the noise moves such a cell's centre by about a third of the radius.
  const double least = 3 * std::sqrt(width) * agreement.noise_at(share / 5);
  const double most = std::clamp(1.3 * patients / least, 4.0, kMostCells);
  const int rounds = static_cast<int>(std::ceil(std::log2(most))) + 2;
  // Early cells are large, and need little.
  const auto weight = [&](int round) { return std::clamp(std::exp2(round + 1) / most, 0.12, 1.0); };
  double weights = 0;
  for (int round = 0; round < rounds; ++round) weights += weight(round);
  std::vector<Seedling> cells{{std::vector<double>(width), patients}};
  double radius = std::sqrt(width);
  // The same for every seed, since the noise has chance enough in it.
  Random random(1);
  for (int round = 0; round < rounds; ++round) {
    const double own = share * weight(round) / weights;
    if (round + 1 < rounds) split_heaviest(std::lround(most), least, 0.02 * radius, random, cells);
    const double for_lengths = std::min(0.1 * own, agreement.share_for(patients / 100));
    const v1::Tally lengths =
        lengths_of(agreement, offsets_from(ground, cells, v1::TERMS_SUMS), 1, width, for_lengths);
    const std::vector<Total> heard =
        move(ground, radius, own - for_lengths, {lengths}, cells, totals);
    radius = length_covering(heard[0], 0.5, 0.9 * radius);
  }
  return cells;
}

SharedCells grow_cells(const Space& space, Totals& totals) {
  SharedCells cells;
  std::vector<Moments> between(space.width());
  for (const Seedling& grown :
       grow(ground_of(space), space.patients(), totals.share_left() - kAfterGrowth, totals)) {
    const double count = std::max(grown.count, 1.0);
    SharedCell& cell =
        cells.parts.emplace_back(SharedCell{centre_of(space, grown.centre), {count, count}});
    for (std::size_t i = 0; i < space.width(); ++i)
      between[i].add(cell.columns.emplace_back(Moments{count, cell.centre[i], 0}));
  }
  // Spreads are not asked for. Each cell gets its part of what the cells leave unexplained.
  for (SharedCell& cell : cells.parts) {
    for (std::size_t i = 0; i < space.width(); ++i) {
      const double whole = space.variance(i);
      cell.columns[i].scatter =
          cell.count.rows * std::max(whole - std::pow(between[i].sd(), 2), whole / 50);
    }
  }
  return cells;
}

SharedCells settle_privately(const Space& space, const std::vector<Centre>& centres, Totals& totals,
                             int moves) {
  const Agreement& agreement = totals.agreement();
  const Ground ground = ground_of(space);
  const std::size_t width = space.width();
  std::vector<Seedling> cells;
  for (const Centre& centre : centres) {
    Seedling& cell = cells.emplace_back();
    for (std::size_t i = 0; i < width; ++i)
      cell.centre.push_back((centre[i] - space.feature(i).centre()) / space.feature(i).scale());
  }
  const auto lengths = [&](std::size_t first) {
    return lengths_of(agreement, offsets_from(ground, cells, v1::TERMS_SQUARES), first, width,
                      share_for_lengths(agreement, kLengthsShare));
  };
  const Total offsets = totals.sum_one(lengths(1));
  const double radius = length_covering(offsets, 1, 1.3 * std::sqrt(width));
  for (int i = 0; i < std::min(moves, 2); ++i)
    move(ground, length_covering(offsets, 0.8, 0.7 * radius), kMoveShare, {}, cells, totals);
  const double squares =
      length_covering(totals.sum_one(lengths(1 + width)), 1, 0.6 * radius * radius);
  const v1::Tally tally = counted(agreement, offsets_from(ground, cells, v1::TERMS_SQUARES),
                                  {{width, radius, kMeansShare}, {width, squares, kSpreadsShare}});
  const Total total = totals.sum_one(tally);

  std::vector<SharedCell> groups;
  groups.reserve(cells.size());
  for (const Seedling& cell : cells)
    groups.push_back({.centre = centre_of(space, cell.centre), .start = groups.size()});
  space.hear(tally, total, agreement, groups);
  if (std::erase_if(groups, [&](auto& group) { return agreement.shown(group.count) == 0; }) > 0) {
    totals.caveat(
        "A group that could not be told from the noise is withheld, and its few patients are in "
        "no other group's figures.");
  }
  if (groups.empty()) agreement.require_enough({}, "are in any one group");
  std::ranges::stable_sort(groups, std::greater(), [](auto& group) { return group.count.rows; });
  return {std::move(groups)};
}

}  // namespace cohortmap
