#include "common/analyses/shared_cells.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "common/analyses/graph_cells.h"
#include "common/analyses/private_cells.h"
#include "common/graph/ward.h"
#include "common/rounds/analysis.h"
#include "common/rounds/scale_search.h"
#include "common/rounds/variables.h"
#include "common/statistics/significance.h"

namespace cohortmap {
namespace {

constexpr double kMostCells = 240;
constexpr double kPatientsInCell = 20;
constexpr int kMostSplits = 10;
constexpr double kWorthMoving = 5e-4;

// The cell that most patients have stays, so that there is always one.
bool drop_small(std::vector<SharedCell>& cells, const Agreement& agreement) {
  const SharedCell largest = *std::ranges::max_element(
      cells, {}, [](const SharedCell& cell) { return cell.count.patients; });
  const std::size_t before = cells.size();
  if (before == 1) agreement.require_enough(largest.count, "have every chosen column");
  std::erase_if(cells, [&](const SharedCell& cell) { return agreement.shown(cell.count) == 0; });
  if (cells.empty()) cells.push_back(largest);
  return cells.size() < before;
}

void move_to_means(std::vector<SharedCell>& cells) {
  for (SharedCell& cell : cells) {
    if (!cell.columns.empty()) cell.centre = cell.mean();
  }
}

// Splits those that vary most, up to `most` cells in all. False if none can be.
bool split_widest(const Space& space, std::size_t most, const Agreement& agreement,
                  std::vector<SharedCell>& cells) {
  std::vector<std::pair<Space::Split, std::size_t>> splits;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    if (cells[i].count.patients < 2.0 * agreement.floor + 3 * agreement.noise) continue;
    if (Space::Split split = space.split(cells[i], agreement.noise); split.scatter > 1e-9)
      splits.emplace_back(std::move(split), i);
  }
  std::ranges::stable_sort(splits, std::greater(), [](auto& one) { return one.first.scatter; });
  splits.resize(std::min(splits.size(), most - std::min(most, cells.size())));
  if (splits.empty()) return false;
  move_to_means(cells);
  for (auto& [split, i] : splits) {
    cells[i].centre = std::move(split.low);
    cells.push_back({std::move(split.high)});
  }
  return true;
}

}  // namespace

Centre SharedCell::mean() const {
  Centre means;
  for (const Moments& column : columns) means.push_back(column.mean);
  return means;
}

Space::Space(Totals& totals, std::span<const std::string> attributes, bool impute,
             v1::Weighting weighting)
    : cases_(survey_cases(totals, attributes, impute)), impute_(impute), weighting_(weighting) {
  for (const SurveyedColumn& surveyed : cases_.survey.columns) {
    const bool by_level = splits_by_level(surveyed.variable, Role::kAttribute);
    for (int level = 0; level < width_of(surveyed.variable, Role::kAttribute); ++level) {
      Column& column = columns_.emplace_back(
          Column{by_level ? measured_feature(surveyed, level) : measured_feature(surveyed)});
      const Moments moments = by_level
                                  ? moments_of_share(surveyed.known.rows, column.measured.centre())
                                  : surveyed.moments;
      if (impute) column.measured.set_fill(moments.mean);
      column.sd = moments.varies() ? unit_of(surveyed.variable, moments.sd(), weighting) : 0;
      column.variance = moments.sd() * moments.sd();
      // Under `private` an offset is bounded as a whole, and a constant must not fill that.
      column.measured.clear_low();
      column.measured.clear_high();
      if (column.sd == 0 && totals.agreement().is_private())
        column.measured.set_scale(std::max(1.0, std::abs(moments.mean)));
      column.share = by_level || surveyed.variable.type() == v1::VARIABLE_TYPE_BINARY;
      column.is_dimension = column.sd > 0 && adds_a_dimension(surveyed.variable, level);
    }
  }
  require(columns_.size() <= kWidestEncoding,
          "The attributes take more than " + std::to_string(kWidestEncoding) +
              " columns, counting each level of a category. Choose fewer.");
  // Patients who are all the same still need a space to be in.
  if (std::ranges::none_of(columns_, &Column::is_dimension)) columns_[0].is_dimension = true;
}

Centre Space::mean() const {
  Centre means;
  for (const Column& column : columns_) means.push_back(column.measured.centre());
  return means;
}

std::vector<double> Space::z_scores(const Centre& centre) const {
  std::vector<double> scores;
  for (std::size_t i = 0; i < columns_.size(); ++i) {
    const Column& column = columns_[i];
    if (column.is_dimension)
      scores.push_back(column.sd > 0 ? (centre[i] - column.measured.centre()) / column.sd : 0);
  }
  return scores;
}

std::vector<SharedCell> Space::cells_of(const v1::MergedGraph& merged) const {
  std::vector<std::size_t> targets;  // Past the columns for a level that the totals do not name.
  std::size_t start = 0;
  for (int i = 0; i < merged.attributes_size(); ++i) {
    const v1::Variable& own = merged.attributes(i);
    const v1::Variable& agreed = cases_.survey.columns.at(i).variable;
    const std::size_t width = width_of(agreed, Role::kAttribute);
    const bool by_level = splits_by_level(own, Role::kAttribute);
    if (by_level != splits_by_level(agreed, Role::kAttribute)) return {};
    for (const std::size_t level : by_level ? level_positions(own, agreed) : std::vector{0UL})
      targets.push_back(level < width ? start + level : columns_.size());
    start += width;
  }
  std::vector<SharedCell> cells;
  for (const v1::MergedGraph::Node& node : merged.nodes()) {
    const double patients = node.cell().patients();
    SharedCell& cell = cells.emplace_back(
        SharedCell{{}, {patients, patients}, std::vector<Moments>(columns_.size() + 1)});
    for (int i = 0; i < node.cell().mean_size(); ++i)
      cell.columns[targets[i]].mean = node.cell().mean(i);
    cell.columns.pop_back();
  }
  return cells;
}

graph::Points Space::points(std::span<const SharedCell> cells) const {
  // Far enough for any outlier, and a squared distance still fits a float.
  constexpr double kFurthest = 1e12;
  graph::Points points{z_scores(mean()).size()};
  for (const SharedCell& cell : cells) {
    for (const double score : z_scores(cell.mean()))
      points.values.push_back(static_cast<float>(std::clamp(score, -kFurthest, kFurthest)));
    points.weights.push_back(std::lround(std::max(cell.count.rows, 1.0)));
  }
  return points;
}

v1::Nearest Space::nearest(std::span<const SharedCell> cells) const {
  v1::Nearest rule;
  for (const Column& column : columns_) {
    if (!column.is_dimension) continue;
    *rule.add_features() = column.measured;
    rule.mutable_features()->rbegin()->set_scale(column.sd > 0 ? column.sd : 1);
  }
  for (const SharedCell& cell : cells) {
    const std::vector<double> scores = z_scores(cell.centre);
    rule.mutable_centres()->Add(scores.begin(), scores.end());
  }
  return rule;
}

std::vector<std::uint32_t> Space::nearest_of(const graph::Points& points,
                                             const SharedCells& groups) const {
  const v1::Nearest rule = nearest(groups.parts);
  std::vector<std::uint32_t> nearest(points.size());
  std::vector<double> distances(groups.parts.size());
  for (std::size_t i = 0; i < points.size(); ++i) {
    for (std::size_t group = 0; group < distances.size(); ++group) {
      distances[group] = graph::squared_distance(
          points.row(i), rule.centres().data() + group * points.dimensions, points.dimensions);
    }
    nearest[i] = std::ranges::min_element(distances) - distances.begin();
  }
  return nearest;
}

// Sums are taken about each cell's centre, so that the noise on its count hardly moves its mean.
void Space::measure(std::vector<SharedCell>& cells, Totals& totals) const {
  const v1::Axis axis = nearest_axis(nearest(cells));
  v1::Tally tally = tally_of(where(), {&axis, 1}, v1::TERMS_SQUARES);
  for (const Column& column : columns_) *tally.add_features() = column.measured;
  for (const SharedCell& cell : cells) {
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      const v1::Feature& feature = columns_[i].measured;
      tally.add_origins(columns_[i].sd > 0 ? (cell.centre[i] - feature.centre()) / feature.scale()
                                           : 0);
    }
  }
  hear(tally, totals.sum_one(tally), totals.agreement(), cells);
}

void Space::hear(const v1::Tally& tally, const Total& total, const Agreement& agreement,
                 std::vector<SharedCell>& cells) const {
  for (std::size_t at = 0; at < cells.size(); ++at) {
    SharedCell& cell = cells[at];
    cell.count = total.count(at);
    if (agreement.shown(cell.count) > 0)
      cell.count.rows = std::max<double>(cell.count.rows, agreement.floor);
    cell.columns.clear();
    if (cell.count.rows < 0.5 + total.noise) continue;
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      const Column& column = columns_[i];
      const double origin = tally.origins(static_cast<int>(at * columns_.size() + i));
      cell.columns.push_back(column.sd > 0 ? moments_of(total, at, i, column.measured, origin)
                                           : Moments{cell.count.rows, column.measured.centre(), 0});
      if (!agreement.is_private()) continue;
      const double scale = column.sd > 0 ? column.measured.scale() : 0;
      cell.margins.push_back(kNormal95 * scale * total.term_noise(0) / cell.count.rows);
      // A spread that is lost in the noise must not show as none.
      double& scatter = cell.columns.back().scatter;
      scatter = std::max(scatter, scale * scale * total.term_noise(columns_.size()) / 2);
    }
    mend_shares(cell);
  }
}

// After noise, the shares of a category's levels are from 0 to 1 and add up to 1 again.
void Space::mend_shares(SharedCell& cell) const {
  std::size_t start = 0;
  for (const SurveyedColumn& surveyed : cases_.survey.columns) {
    const std::span own =
        std::span(cell.columns).subspan(start, width_of(surveyed.variable, Role::kAttribute));
    const bool share = columns_[start].share;
    start += own.size();
    if (!share) continue;
    std::vector<double> shares;
    for (const Moments& level : own) shares.push_back(level.mean);
    if (own.size() > 1) shares = parts_of_whole(std::move(shares), 1);
    for (std::size_t level = 0; level < own.size(); ++level) {
      const Moments mended = moments_of_share(own[level].count, shares[level]);
      own[level].mean = mended.mean;
      own[level].scatter = impute_ ? std::min(own[level].scatter, mended.scatter) : mended.scatter;
    }
  }
}

Space::Split Space::split(const SharedCell& cell, double noise) const {
  Split made{0, cell.mean(), cell.mean()};
  std::size_t widest = 0;
  double most = 0;
  for (std::size_t i = 0; i < columns_.size(); ++i) {
    const Column& column = columns_[i];
    if (!column.is_dimension || column.sd == 0) continue;
    const double blur = 2 * noise * std::pow(column.measured.scale(), 2);
    const double scatter = std::max(0.0, cell.columns[i].scatter - blur) / column.sd / column.sd;
    made.scatter += scatter;
    if (scatter > most) std::tie(widest, most) = std::pair(i, scatter);
  }
  // Where the means of the two halves of a normal distribution lie.
  const double step = 0.8 * cell.columns[widest].sd();
  made.low[widest] -= step;
  made.high[widest] += step;
  return made;
}

double Space::gain(std::span<const SharedCell> cells, double noise) const {
  double gained = 0;
  double all = 0;
  for (const SharedCell& cell : cells) {
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      const Column& column = columns_[i];
      if (!column.is_dimension || column.sd == 0) continue;
      // The centre and the mean each carry noise, and would seem to move for ever.
      const double blur = 2 * std::pow(noise * column.measured.scale() / cell.count.rows, 2);
      gained += cell.count.rows * (std::pow(cell.columns[i].mean - cell.centre[i], 2) - blur) /
                column.sd / column.sd;
      all += cell.count.rows;
    }
  }
  return all > 0 ? gained / all : 0;
}

v1::MergedGraph Space::graph_of(const SharedCells& cells) const {
  v1::MergedGraph graph;
  graph.set_recall(1);
  graph.set_weighting(weighting_);
  for (const SurveyedColumn& column : cases_.survey.columns)
    *graph.add_attributes() = column.variable;
  for (const SharedCell& part : cells.parts) {
    v1::Cell& cell = *graph.add_nodes()->mutable_cell();
    cell.set_patients(std::lround(part.count.rows));
    for (const Moments& column : part.columns) {
      cell.add_mean(column.mean);
      cell.add_scatter(column.scatter * cell.patients() / column.count);
    }
  }
  return graph;
}

std::vector<Centre> centres_of(std::span<const SharedCell> cells, const graph::Partition& parts) {
  std::vector<Centre> centres;
  for (const std::vector<std::uint32_t>& members : parts.members()) {
    SharedCell whole{.columns = std::vector<Moments>(cells[0].columns.size())};
    for (const std::uint32_t member : members) {
      for (std::size_t i = 0; i < whole.columns.size(); ++i)
        whole.columns[i].add({cells[member].count.rows, cells[member].columns[i].mean, 0});
    }
    centres.push_back(whole.mean());
  }
  return centres;
}

SharedCells share_cells(const Space& space, const v1::MergedGraph& merged, std::size_t groups,
                        Totals& totals) {
  const Agreement& agreement = totals.agreement();
  if (agreement.is_private()) return grow_cells(space, totals);
  const double roomy = space.patients() / std::max(kPatientsInCell, 2.0 * agreement.floor);
  const double needed =
      std::min(2.0 * static_cast<double>(groups), space.patients() / agreement.floor);
  const auto most = static_cast<std::size_t>(std::max({std::min(roomy, kMostCells), needed, 1.0}));
  std::vector<SharedCell> cells;
  // A quarter are left to come from splits, for patients whom the sites' own cells do not hold.
  if (const std::vector<SharedCell> own = space.cells_of(merged); !own.empty()) {
    for (Centre& centre : centres_of(own, graph::ward(space.points(own), most - most / 4)))
      cells.push_back({std::move(centre)});
  } else {
    cells.push_back({space.mean()});
  }
  for (int splits = 0;; ++splits) {
    space.measure(cells, totals);
    const std::size_t tried = cells.size();
    // Cells that are too small to measure well still mark where patients are.
    std::erase_if(cells, [&](const SharedCell& cell) {
      return cell.columns.empty() || (tried > 1 && 2 * cell.count.patients < agreement.floor);
    });
    if (cells.empty()) {
      space.measure(cells = {{space.mean()}}, totals);
      break;
    }
    if (splits == kMostSplits || (splits > 0 && 10 * tried >= 9 * most) ||
        !split_widest(space, most, agreement, cells))
      break;
  }
  while (drop_small(cells, agreement)) {
    move_to_means(cells);
    space.measure(cells, totals);
  }
  return {std::move(cells)};
}

SharedCells settle(const Space& space, const std::vector<Centre>& centres, Totals& totals,
                   int moves) {
  const Agreement& agreement = totals.agreement();
  if (agreement.is_private()) return settle_privately(space, centres, totals, moves);
  std::vector<SharedCell> groups;
  groups.reserve(centres.size());
  for (const Centre& centre : centres) groups.push_back({.centre = centre, .start = groups.size()});
  while (true) {
    space.measure(groups, totals);
    if (drop_small(groups, agreement)) continue;
    if (moves-- == 0 || space.gain(groups, agreement.noise) < kWorthMoving) break;
    move_to_means(groups);
  }
  std::ranges::stable_sort(groups, std::greater(),
                           [](const SharedCell& group) { return group.count.rows; });
  return {std::move(groups)};
}

void add_margins(const SharedCells& cells, google::protobuf::RepeatedPtrField<v1::Group>& groups) {
  for (v1::Group& group : groups) {
    const std::vector<double>& margins = cells.parts[group.id()].margins;
    group.mutable_mean_margin()->Add(margins.begin(), margins.end());
  }
}

}  // namespace cohortmap
