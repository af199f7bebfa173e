#include "agent/summaries/relations.h"

#include <algorithm>
#include <cmath>

#include "agent/disclosure/subsets.h"
#include "common/analyses/relations.h"
#include "common/base/parallel.h"
#include "common/base/text.h"
#include "common/relations/all_pairs.h"
#include "common/statistics/linear.h"

namespace cohortmap::agent {
namespace {

constexpr Association kRatio{.label = 1, .directed = true};
constexpr Association kGrid{3};
constexpr Association kUnequalGrid{4};

void skip(const std::string& name, const std::string& reason, v1::RelationsSummary& summary) {
  v1::UnscoredColumn& column = *summary.add_skipped();
  column.set_name(name);
  column.set_reason(reason);
}

std::vector<std::string> chosen_names(const v1::RelationsRequest& request, const Screen& screen,
                                      v1::RelationsSummary& summary) {
  std::vector<std::string> names(request.attributes().begin(), request.attributes().end());
  if (!names.empty()) return names;
  for (const ColumnInfo& column : screen.columns()) {
    if (column.type != ColumnType::kNumeric && column.type != ColumnType::kBinary) continue;
    column.problem.empty() ? names.push_back(column.name)
                           : skip(column.name, column.problem, summary);
  }
  if (std::ssize(names) > kMostRelatedVariables) {
    throw Error::shared(ErrorKind::kInput, "The table has more than " +
                                               with_commas(kMostRelatedVariables) +
                                               " numeric columns. Choose some with --attributes.");
  }
  return names;
}

// A column that is constant here stays, since it may vary across the sites.
std::vector<const FrameColumn*> usable_columns(const Frame& frame, const Screen& screen,
                                               v1::RelationsSummary& summary) {
  std::vector<const FrameColumn*> usable;
  for (const FrameColumn& column : frame.columns) {
    if (has_levels(column.info.type) && column.info.type != ColumnType::kOrdinal) {
      throw Error::shared(ErrorKind::kInput, "Column " + quote(column.info.name) +
                                                 " holds text, which has no order to relate.");
    }
    const Moments moments = Moments::of(column.values);
    if (moments.count == 0) {
      skip(column.info.name,
           screen.floor() == 1 ? "It has no values."
                               : "Fewer than " + with_commas(screen.floor()) + " patients have it.",
           summary);
    } else if (!(std::abs(moments.mean) + moments.sd() < 1e60)) {
      skip(column.info.name, "Its numbers are too large to work with.", summary);
    } else {
      usable.push_back(&column);
      *summary.add_variables() = variable_of(column);
    }
  }
  return usable;
}

class Release {
 public:
  Release(const Screen& screen, const Subsets& subsets, std::span<const FrameColumn* const> columns)
      : screen_(screen), subsets_(subsets), columns_(columns.size()) {
    parallel_for(columns.size(), 1, [&](std::size_t i, std::size_t) {
      Column& column = columns_[i];
      column = {columns[i]->values, spread_of(columns[i]->values), rows_with_value(*columns[i])};
      column.group = screen.group(column.rows);
      column.whole = measure(column, column.group);
    });
  }

  void pair(const relations::ScoredPair& exact, v1::RelationsSummary::Pair& out) const {
    const Column& first = columns_[exact.x];
    const Column& second = columns_[exact.y];
    // Most pairs have all the rows of one column or both, whose figures are known already.
    const auto whole = [&](const Column& column) { return column.rows.size() == exact.rows; };
    std::vector<std::uint32_t> rows;
    if (!whole(first)) rows = subsets_.rows_of_pair(exact.x, exact.y);
    const Screen::Group group = whole(first) ? first.group : screen_.group(rows);
    const Side x = whole(first) ? first.whole : measure(first, group);
    const Side y = whole(second) ? second.whole : measure(second, group);
    out.set_x(exact.x);
    out.set_y(exact.y);
    out.set_patients(group.count);
    out.set_mean_x(x.moments.mean);
    out.set_mean_y(y.moments.mean);
    out.set_scatter_x(x.moments.scatter);
    out.set_scatter_y(y.moments.scatter);
    const auto noised = [&](Association kind, double score) {
      return subsets_.association(group, x.values, y.values, kind, score);
    };
    out.set_pearson(
        noised(kCorrelation, exact.scored ? exact.scores.pearson
                                          : correlation(first.values, second.values, group.rows)));
    out.set_scored(exact.scored);
    if (!exact.scored) return;
    out.set_cr2_xy(noised(kRatio, exact.scores.cr2_xy));
    out.set_cr2_yx(subsets_.association(group, y.values, x.values, kRatio, exact.scores.cr2_yx));
    out.set_mi3(noised(kGrid, exact.scores.mi3));
    out.set_mi3_plus(noised(kUnequalGrid, exact.scores.mi3_plus));
    out.mutable_chance()->set_cr2(exact.chance.cr2);
    out.mutable_chance()->set_mi3(exact.chance.mi3);
    out.mutable_chance()->set_mi3_plus(exact.chance.mi3_plus);
  }

 private:
  struct Side {
    Moments moments;
    Subsets::Values values;
  };

  struct Column {
    std::span<const double> values;
    Spread spread;
    std::vector<std::uint32_t> rows;
    Screen::Group group{};
    Side whole;
  };

  [[nodiscard]] Side measure(const Column& column, const Screen::Group& group) const {
    return {screen_.moments(group, column.values, column.spread),
            subsets_.values(group, column.values)};
  }

  const Screen& screen_;
  const Subsets& subsets_;
  std::vector<Column> columns_;
};

}  // namespace

v1::RelationsSummary summarise_relations(const v1::RelationsRequest& request, Screen& screen,
                                         const Work& work) {
  v1::RelationsSummary summary;
  const Frame& frame = screen.select(chosen_names(request, screen, summary), 0);
  const std::vector<const FrameColumn*> columns = usable_columns(frame, screen, summary);
  Subsets subsets(screen);
  subsets.admit_pairs(columns);
  std::vector<std::span<const double>> values;
  for (const FrameColumn* column : columns) values.emplace_back(column->values);

  const auto wants = [&](v1::Measure measure) {
    return std::ranges::count(request.measures(), measure) > 0;
  };
  std::vector<relations::ScoredPair> pairs = relations::score_all_pairs(
      values, [&](std::size_t x, std::size_t y) { return subsets.rows_of_pair(x, y); },
      {wants(v1::MEASURE_CR2), wants(v1::MEASURE_MI3), wants(v1::MEASURE_MI3_PLUS)},
      [&](int quarters) {
        work.reached(static_cast<Stage>(static_cast<int>(Stage::kPairsBegun) + quarters));
      });

  work.reached(Stage::kSummarising);
  const Release release(screen, subsets, columns);
  std::erase_if(pairs, [](const relations::ScoredPair& pair) { return pair.rows == 0; });
  for (std::size_t i = 0; i < pairs.size(); ++i) summary.add_pairs();
  parallel_for(pairs.size(), 16, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i)
      release.pair(pairs[i], *summary.mutable_pairs(static_cast<int>(i)));
  });
  return summary;
}

}  // namespace cohortmap::agent
