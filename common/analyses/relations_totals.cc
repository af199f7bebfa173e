#include "common/analyses/relations_totals.h"

#include <algorithm>
#include <cmath>
#include <deque>
#include <numeric>
#include <set>

#include "common/analyses/relations.h"
#include "common/base/text.h"
#include "common/relations/all_pairs.h"
#include "common/rounds/bounds.h"
#include "common/rounds/key_search.h"
#include "common/rounds/survey.h"

namespace cohortmap {
namespace {

// Of all pairs' tables together, and of those at all sites together.
constexpr double kMostCells = 1e6;
constexpr double kMostCellsSent = 3e7;
constexpr double kRowsInCell = 30;
constexpr std::size_t kMostValues = 1000;
constexpr std::size_t kMostVariablesByValue = 20;
// A larger table is scored as a sample of this many rows.
constexpr double kMostRows = 200'000;
// Under `private`: for the pairs' counts, for their sums, and for their tables.
constexpr double kCountsPart = 0.05;
constexpr double kSumsPart = 0.35;
constexpr double kTablesPart = 0.42;

double pairs_among(std::size_t variables) {
  return std::max(1.0, static_cast<double>(variables * (variables - 1)) / 2);
}

// A variable cut into bins, and the value that stands for each.
struct Grid {
  std::vector<double> cuts;
  std::vector<double> values;
};

// The finest that leaves enough rows in a cell, with cuts at the halves, thirds and quarters.
std::size_t bins_for(double rows, double cells_each) {
  for (const std::size_t bins : {24, 12, 6, 4, 3}) {
    if (static_cast<double>(bins * bins) <= std::min(rows / kRowsInCell, cells_each)) return bins;
  }
  return cells_each >= 4 ? 2 : 0;
}

v1::Tally fine_histogram(const SurveyedColumn& column) {
  const v1::Feature feature = measured_feature(column);
  const int count = static_cast<int>(std::clamp(column.known.rows / 8, 8.0, 120.0));
  std::vector<double> cuts(count);
  for (int i = 0; i < count; ++i)
    cuts[i] = feature.centre() + feature.scale() * (6.0 * i / (count - 1) - 3);
  if (column.variable.type() == v1::VARIABLE_TYPE_BINARY) cuts = {0.5};
  return tally_of({}, std::vector{cut_axis(feature.column(), cuts)}, v1::TERMS_SUMS, {&feature, 1});
}

// Joins the histogram's cells into bins of about equal counts.
Grid equal_bins(const v1::Tally& fine, const Total& total, double rows, std::size_t bins) {
  const auto& cuts = fine.axes(0).cuts().cuts();
  const v1::Feature& feature = fine.features(0);
  std::vector<double> counts(total.shape.cells);
  for (std::size_t cell = 0; cell < counts.size(); ++cell) counts[cell] = total.count(cell).rows;
  counts = parts_of_whole(std::move(counts), rows);
  const double least = 0.5 + 4 * total.noise;
  Grid grid;
  Moments bin;
  double below = 0;
  for (int cell = 0; cell <= cuts.size(); ++cell) {
    const double count = counts[cell];
    if (count < 1e-6) continue;
    const double share = rows / static_cast<double>(bins);
    const bool full =
        std::floor((below + count / 2) / share) > std::floor((below - bin.count / 2) / share);
    if ((full || cuts.size() == 1) && bin.count >= least && rows - below >= least) {
      grid.cuts.push_back(cuts[cell - 1]);
      grid.values.push_back(std::exchange(bin, {}).mean);
    }
    const double mean =
        feature.centre() + feature.scale() * total.terms(cell)[0] / std::max(count, 1.0);
    bin.add({count,
             std::clamp(mean, cell > 0 ? cuts[cell - 1] : -HUGE_VAL,
                        cell < cuts.size() ? cuts[cell] : HUGE_VAL),
             0});
    below += count;
  }
  grid.values.push_back(bin.mean);
  return grid;
}

std::vector<Grid> measured_grids(std::span<const SurveyedColumn> columns, double cells_each,
                                 Totals& totals) {
  std::vector<v1::Tally> tallies;
  std::ranges::transform(columns, std::back_inserter(tallies), fine_histogram);
  const std::vector<Total> histograms = totals.sum(tallies);
  std::vector<Grid> grids;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const double rows = columns[i].known.rows;
    grids.push_back(equal_bins(tallies[i], histograms[i], rows, bins_for(rows, cells_each)));
  }
  return grids;
}

// Under `private`, from the survey's histograms, with several times the noise in each cell.
std::vector<Grid> surveyed_grids(std::span<const SurveyedColumn> columns, double noise,
                                 double cells_each) {
  std::vector<Grid> grids;
  for (const SurveyedColumn& column : columns) {
    const double rows = column.known.rows * std::min(1.0, kRowsInCell / (8 * noise));
    Histogram even{column.range.binary ? std::vector{0.5}
                                       : column.range.histogram.even_cuts(
                                             static_cast<int>(bins_for(rows, cells_each)))};
    Grid& grid = grids.emplace_back(Grid{even.cuts});
    even.cuts.insert(even.cuts.begin(), column.range.histogram.quantile(0.02));
    even.cuts.push_back(column.range.histogram.quantile(0.98));
    for (std::size_t cell = 1; cell < even.cuts.size(); ++cell)
      grid.values.push_back((even.start_of(cell) + even.end_of(cell)) / 2);
  }
  return grids;
}

// Without noise a table can have a cell for every value, and then scores as the rows would. A grid
// is empty where a variable has too many.
std::vector<Grid> every_value(std::span<const SurveyedColumn> columns, Totals& totals) {
  std::vector<Grid> grids(columns.size());
  if (totals.agreement().noise > 0 || columns.size() > kMostVariablesByValue) return grids;
  std::deque<KeySearch> searches;
  std::vector<Inquiry*> inquiries;
  for (const SurveyedColumn& column : columns)
    inquiries.push_back(
        &searches.emplace_back(Conditions(), key_of(column.variable.name()), 1, 0, kMostValues));
  pursue(totals, inquiries);
  for (std::size_t i = 0; i < columns.size(); ++i) {
    if (searches[i].rest().rows > 0.5 || searches[i].found().empty()) continue;
    const std::vector<std::string> levels = columns[i].levels();
    for (const auto& [key, count] : searches[i].found()) {
      grids[i].values.push_back(levels.empty() ? std::strtod(key.c_str(), nullptr)
                                               : std::ranges::find(levels, key) - levels.begin());
    }
    std::ranges::sort(grids[i].values);
    grids[i].cuts.assign(grids[i].values.begin() + 1, grids[i].values.end());
  }
  return grids;
}

// One pair's counts, as the rows that they stand for.
struct Table {
  const Grid* x = nullptr;
  const Grid* y = nullptr;
  Total counts;
  double rows = 0;

  void load(relations::ScoredPair& pair, relations::Scorer& scorer) const {
    std::vector<double> cells(counts.shape.cells);
    for (std::size_t cell = 0; cell < cells.size(); ++cell) cells[cell] = counts.count(cell).rows;
    if (counts.noise > 0) cells = parts_of_whole(std::move(cells), rows);
    std::vector<double> xs;
    std::vector<double> ys;
    // Noise makes a table as uneven as a smaller sample's, so it is scored against chance as one.
    const double in_cell = rows / static_cast<double>(cells.size());
    const double worth =
        counts.noises.empty() ? rows : rows * in_cell / (in_cell + counts.noise * counts.noise);
    const double most = std::min(worth, kMostRows);
    double running = 0;
    for (std::size_t cell = 0; cell < cells.size() && rows > 0; ++cell) {
      running += std::max(cells[cell], 0.0) * std::min(1.0, most / rows);
      const std::size_t size = std::lround(std::min(running, most));
      xs.resize(size, x->values[cell / y->values.size()]);
      ys.resize(size, y->values[cell % y->values.size()]);
    }
    std::vector<std::uint32_t> all(xs.size());
    std::iota(all.begin(), all.end(), 0);
    pair.rows = all.size();
    pair.scored = scorer.load(relations::SortedColumn(xs), relations::SortedColumn(ys), all);
  }
};

void add_scores(const relations::ScoredPair& scored, v1::RelationsSummary::Pair& pair) {
  pair.set_scored(scored.scored);
  pair.set_cr2_xy(scored.scores.cr2_xy);
  pair.set_cr2_yx(scored.scores.cr2_yx);
  pair.set_mi3(scored.scores.mi3);
  pair.set_mi3_plus(scored.scores.mi3_plus);
  pair.mutable_chance()->set_cr2(scored.chance.cr2);
  pair.mutable_chance()->set_mi3(scored.chance.mi3);
  pair.mutable_chance()->set_mi3_plus(scored.chance.mi3_plus);
}

// `summary` has every pair, in order.
void score_tables(std::span<const SurveyedColumn> columns, relations::Wanted wanted, Totals& totals,
                  v1::RelationsSummary& summary) {
  double room =
      std::min(kMostCells, kMostCellsSent / static_cast<double>(totals.agreement().offers.size()));
  const double cells_each = room / summary.pairs_size();
  if (bins_for(0, cells_each) == 0) return;
  const Agreement& agreement = totals.agreement();
  const double share = kTablesPart / summary.pairs_size();
  const std::vector<Grid> coarse =
      agreement.is_private() ? surveyed_grids(columns, agreement.noise_at(share), cells_each)
                             : measured_grids(columns, cells_each, totals);
  const std::vector<Grid> exact = every_value(columns, totals);
  std::vector<v1::Tally> tallies;
  std::vector<Table> tables;
  double most_rows = 0;
  for (const v1::RelationsSummary::Pair& pair : summary.pairs()) {
    const auto cells =
        static_cast<double>(exact[pair.x()].values.size() * exact[pair.y()].values.size());
    const bool by_value = cells > 0 && cells <= room;
    room -= by_value ? cells : 0;
    if (!by_value) {
      totals.caveat(
          "CR2 and MI3 are scored on a grid of at most 24 bins a side, and not on single rows.");
    }
    const std::vector<Grid>& grids = by_value ? exact : coarse;
    const Table& table =
        tables.emplace_back(Table{&grids[pair.x()], &grids[pair.y()], {}, 1.0 * pair.patients()});
    most_rows = std::max(most_rows, std::min(table.rows, kMostRows));
    const std::vector axes{cut_axis(columns[pair.x()].variable.name(), table.x->cuts),
                           cut_axis(columns[pair.y()].variable.name(), table.y->cuts)};
    tallies.push_back(bounded(agreement, tally_of({}, axes), {{1, 1, share}}));
  }
  std::vector<Total> counts = totals.sum(tallies);
  for (std::size_t i = 0; i < tables.size(); ++i) tables[i].counts = std::move(counts[i]);
  const std::size_t size = columns.size();
  const auto load = [&](relations::ScoredPair& pair, relations::Scorer& scorer) {
    tables[pair.x * (2 * size - pair.x - 1) / 2 + pair.y - pair.x - 1].load(pair, scorer);
  };
  const auto scored =
      relations::score_pairs(size, std::lround(most_rows), load, wanted, [](int) {});
  for (int i = 0; i < summary.pairs_size(); ++i) add_scores(scored[i], *summary.mutable_pairs(i));
}

void add_pairs(std::span<const SurveyedColumn> columns, Totals& totals,
               v1::RelationsSummary& summary) {
  std::vector<v1::Feature> features;
  for (const SurveyedColumn& column : columns) {
    v1::Feature& feature = features.emplace_back(measured_feature(column));
    if (column.range.binary) feature.set_scale(std::max(column.moments.sd(), 0.3));
  }
  const Agreement& agreement = totals.agreement();
  v1::Tally tally = tally_of({}, {}, v1::TERMS_PAIRS, features);
  if (agreement.is_private()) {
    // A row counts once in each pair. The length of its sums is measured.
    const double pairs = pairs_among(columns.size());
    const double length = length_covering(
        totals.sum_one(lengths_of(agreement, tally, 1, 5, share_for_lengths(agreement, 0.015))), 1,
        7 * std::sqrt(pairs));
    tally = bounded(agreement, tally,
                    {{1, std::sqrt(pairs), pairs * agreement.count_share}, {5, length, kSumsPart}});
  }
  const Total total = totals.sum_one(tally);
  for (std::size_t x = 0, cell = 0; x < columns.size(); ++x) {
    for (std::size_t y = x + 1; y < columns.size(); ++y, ++cell) {
      v1::RelationsSummary::Pair& pair = *summary.add_pairs();
      pair.set_x(x);
      pair.set_y(y);
      pair.set_patients(totals.agreement().shown(total.count(cell)));
      if (pair.patients() == 0) continue;
      const double rows = pair.patients();
      const std::span<const double> sums = total.terms(cell);
      const auto scatter = [&](std::size_t side, std::size_t column) {
        const double squares = sums[2 + side] - sums[side] * sums[side] / rows;
        return columns[column].moments.varies() && squares > 1e-9 + 4.5 * total.term_noise(2)
                   ? squares
                   : 0;
      };
      const double xx = scatter(0, x);
      const double yy = scatter(1, y);
      pair.set_mean_x(features[x].centre() + features[x].scale() * sums[0] / rows);
      pair.set_mean_y(features[y].centre() + features[y].scale() * sums[1] / rows);
      pair.set_scatter_x(xx * std::pow(features[x].scale(), 2));
      pair.set_scatter_y(yy * std::pow(features[y].scale(), 2));
      if (!(xx * yy > 0)) continue;
      const double r =
          std::clamp((sums[4] - sums[0] * sums[1] / rows) / std::sqrt(xx * yy), -1.0, 1.0);
      pair.set_pearson(r);
      if (agreement.is_private())
        pair.set_pearson_noise(
            total.term_noise(4) *
            std::sqrt(1 / (xx * yy) + r * r / 4 * (1 / (xx * xx) + 1 / (yy * yy))));
    }
  }
}

void skip(const std::string& name, const std::string& reason, v1::RelationsSummary& summary) {
  v1::UnscoredColumn& column = *summary.add_skipped();
  column.set_name(name);
  column.set_reason(reason);
}

// Those that no site can use are skipped, with the first site's reason.
std::vector<std::string> usable_names(const Agreement& agreement, v1::RelationsSummary& summary) {
  std::vector<std::string> names;
  std::set<std::string> seen;
  for (const v1::Variable& variable : agreement.variables) {
    require(variable.type() != v1::VARIABLE_TYPE_CATEGORICAL,
            "Column " + quote(variable.name()) + " holds text, which has no order to relate.");
    seen.insert(lower_case(names.emplace_back(variable.name())));
  }
  require(std::ssize(names) <= kMostRelatedVariables,
          "The sites have too many variables between them. Choose some with --attributes.");
  for (const auto& from : agreement.offers) {
    for (const v1::Offer::Column& column : from.summary.columns()) {
      if (seen.insert(lower_case(column.variable().name())).second)
        skip(column.variable().name(), column.problem(), summary);
    }
  }
  return names;
}

}  // namespace

Outlook outlook_of_relations(const Agreement& agreement) {
  const double pairs = pairs_among(agreement.variables.size());
  return {kCountsPart / pairs,
          std::max(patients_for_survey(agreement.variables.size()), 120 * std::sqrt(pairs))};
}

v1::RelationsSummary relation_totals(const v1::RelationsRequest& request, Totals& totals) {
  const Agreement& agreement = totals.agreement();
  v1::RelationsSummary summary;
  std::vector<SurveyedColumn> columns;
  for (SurveyedColumn& column : survey(totals, {}, usable_names(agreement, summary)).columns) {
    if (agreement.shown(column.known) > 0) {
      *summary.add_variables() = column.variable;
      columns.push_back(std::move(column));
    } else {
      skip(column.variable.name(),
           agreement.floor == 1
               ? "It has no values."
               : "Fewer than " + with_commas(agreement.floor) + " patients have it.",
           summary);
    }
  }
  if (columns.size() < 2) return summary;
  add_pairs(columns, totals, summary);
  const auto wants = [&](v1::Measure measure) {
    return std::ranges::count(request.measures(), measure) > 0;
  };
  const relations::Wanted wanted{wants(v1::MEASURE_CR2), wants(v1::MEASURE_MI3),
                                 wants(v1::MEASURE_MI3_PLUS)};
  if (wanted.cr2 || wanted.mi3 || wanted.mi3_plus) {
    score_tables(columns, wanted, totals, summary);
  } else {
    for (auto& pair : *summary.mutable_pairs()) pair.set_scored(true);
  }
  auto& pairs = *summary.mutable_pairs();
  pairs.erase(
      std::remove_if(pairs.begin(), pairs.end(), [](auto& pair) { return pair.patients() == 0; }),
      pairs.end());
  return summary;
}

}  // namespace cohortmap
