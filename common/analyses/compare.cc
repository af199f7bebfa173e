#include "common/analyses/compare.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <deque>
#include <optional>

#include "common/analyses/compare_table.h"
#include "common/analyses/private_columns.h"
#include "common/analyses/quartile_search.h"
#include "common/analyses/strata.h"
#include "common/analyses/wording.h"
#include "common/base/text.h"
#include "common/rounds/bounds.h"
#include "common/rounds/scale_search.h"
#include "common/rounds/survey.h"
#include "common/rounds/variables.h"
#include "common/statistics/significance.h"

namespace cohortmap {
namespace {

constexpr int kMostColumns = 200;
constexpr std::size_t kMostLevelsShown = 40;
// Under `private`. The rest is for the sums and the quartiles of numbers.
constexpr double kSurveyPart = 0.25;
constexpr double kCountsPart = 0.3;
constexpr int kQuartileCells = 12;

// One column in one stratum, with its noise and before the floor.
struct Measured {
  Count size;
  Count known;
  Moments moments;
  std::vector<Count> levels;
  // Under `private`.
  double mean_margin = 0;
  Histogram spread;

  void add(const Measured& other) {
    mean_margin = std::hypot(mean_margin * moments.count, other.mean_margin * other.moments.count) /
                  std::max(moments.count + other.moments.count, 1.0);
    spread.cuts = other.spread.cuts;
    spread.counts.resize(other.spread.counts.size());
    for (std::size_t i = 0; i < spread.counts.size(); ++i)
      spread.counts[i] += other.spread.counts[i];
    size += other.size;
    known += other.known;
    moments.add(other.moments);
    levels.resize(other.levels.size());
    for (std::size_t i = 0; i < levels.size(); ++i) levels[i] += other.levels[i];
  }

  [[nodiscard]] std::vector<double> shares() const {
    std::vector<double> parts;
    parts.reserve(levels.size());
    for (const Count& level : levels) parts.push_back(level.rows / known.rows);
    return parts_of_whole(std::move(parts), 1);
  }
};

// Of shares, as in Yang and Dalton (2012). NaN where the strata differ but neither varies.
double difference(const Measured& a, const Measured& b) {
  if (a.levels.empty()) {
    const double gap = std::abs(a.moments.mean - b.moments.mean);
    const double spread = std::hypot(a.moments.sd(), b.moments.sd()) / std::sqrt(2);
    return spread > 0 ? gap / spread : gap == 0 ? 0 : NAN;
  }
  const std::vector<double> p = a.shares();
  const std::vector<double> q = b.shares();
  std::vector<double> gaps;
  std::vector<double> covariance;
  double overlap = 0;
  for (std::size_t i = 0; i < p.size(); ++i) {
    gaps.push_back(p[i] - q[i]);
    overlap += std::min(p[i], q[i]);
    for (std::size_t j = 0; j < p.size(); ++j)
      covariance.push_back(((i == j ? p[i] + q[i] : 0) - p[i] * p[j] - q[i] * q[j]) / 2);
  }
  return overlap > 1e-9 ? std::sqrt(quadratic_form(gaps, covariance).value) : NAN;
}

// One column of the table, from its tallies to its figures.
class Comparison {
 public:
  Comparison(const SurveyedColumn& column, const Conditions& where, const Strata& strata,
             const Agreement& agreement)
      : column_(column), where_(where), strata_(strata), agreement_(agreement) {
    const bool binary = column.variable.type() == v1::VARIABLE_TYPE_BINARY;
    levels_ = binary ? std::vector<std::string>{"0", "1"} : column.levels();
    if (column.variable.type() == v1::VARIABLE_TYPE_CATEGORICAL)
      std::ranges::sort(levels_, level_order);
    numbers_ = column.variable.type() == v1::VARIABLE_TYPE_NUMERIC ||
               column.variable.type() == v1::VARIABLE_TYPE_DATE;
  }

  // A category's last cell has the levels that cannot be named.
  [[nodiscard]] std::array<v1::Tally, 2> tallies() const {
    const v1::Feature feature = measured_feature(column_);
    Conditions known = where_;
    known.push_back(has_value(name()));
    if (numbers_) {
      return {tally_of(known, strata_.axes),
              tally_of(known, strata_.axes, v1::TERMS_SQUARES, {&feature, 1})};
    }
    v1::Tally by_level = tally_of(known, strata_.axes);
    *by_level.add_axes() = listed_axis(name(), levels_);
    by_level.mutable_axes()->rbegin()->mutable_listed()->set_rest(true);
    return {tally_of(known, strata_.axes), by_level};
  }

  void hear(const Total& sizes, const Total& known, const Total& figures) {
    Measured all;
    for (std::size_t at = 0; at < strata_.levels.size(); ++at) {
      Measured& one = measured_.emplace_back(Measured{sizes.count(at), known.count(at)});
      if (numbers_ && figures.count(at).rows >= 0.5 + 2 * figures.noise)
        one.moments = moments_of(figures, at, 0, measured_feature(column_));
      for (std::size_t level = 0; level <= levels_.size() && !numbers_; ++level)
        one.levels.push_back(figures.count(at * (levels_.size() + 1) + level));
      // What may be only noise does not count as a level of its own.
      if (!numbers_ && !has_unnamed()) one.levels.pop_back();
      all.add(one);
    }
    measured_.push_back(all);
  }

  // Under `private`, in place of those two. Numbers have a second tally, for their quartiles, in
  // one cell of which each row counts.
  void ask_privately(double share, std::vector<v1::Tally>& tallies) {
    first_tally_ = tallies.size();
    tallies.push_back(
        private_.emplace(agreement_, column_, levels_, share / 2).tally(where_, strata_.axes));
    if (!numbers_ || column_.moments.count == 0) return;
    cuts_ = column_.range.histogram.even_cuts(kQuartileCells);
    cuts_.insert(cuts_.begin(), std::min(column_.range.low, cuts_.front()));
    cuts_.push_back(std::max(column_.range.high, cuts_.back()));
    // A stratum can lie in one tail, where those cells are wide.
    for (std::size_t i = 1, even = cuts_.size(); i < even && !column_.range.discrete; ++i) {
      const double parts =
          std::min(4.0, std::ceil((cuts_[i] - cuts_[i - 1]) / (0.45 * column_.moments.sd())));
      for (int part = 1; part < parts; ++part)
        cuts_.push_back(std::lerp(cuts_[i - 1], cuts_[i], part / parts));
    }
    std::ranges::sort(cuts_);
    v1::Tally spread = tally_of(where_, strata_.axes);
    *spread.add_axes() = cut_axis(name(), cuts_);
    tallies.push_back(bounded(agreement_, std::move(spread), {{1, 1, share / 2}}));
  }

  void hear_privately(std::span<const Total> heard) {
    Measured all;
    for (std::size_t at = 0; at < strata_.levels.size() && private_; ++at) {
      ColumnFigures figures = private_->figures(heard[first_tally_], at);
      if (!figures.levels.empty() && !has_unnamed()) figures.levels.pop_back();
      // Missing values are then one count, and not the difference of several.
      Measured& one = measured_.emplace_back(Measured{Count(figures.known) += figures.missing,
                                                      figures.known,
                                                      figures.moments,
                                                      figures.levels,
                                                      figures.mean_margin,
                                                      {cuts_}});
      for (std::size_t cell = 0; cell <= cuts_.size() && !cuts_.empty(); ++cell)
        one.spread.counts.push_back(
            heard[first_tally_ + 1].count(at * (cuts_.size() + 1) + cell).rows);
      one.spread.counts = parts_of_whole(one.spread.counts, std::max(one.known.rows, 1.0));
      if (!cuts_.empty()) hold_to_middle(one.spread, one.moments);
      all.add(one);
    }
    measured_.push_back(all);
  }

  void search_quartiles(std::vector<Inquiry*>& inquiries) {
    if (!numbers_) return;
    std::vector<Moments> moments;
    for (const Measured& one : measured_)
      moments.push_back(agreement_.shown(one.known) > 0 ? one.moments : Moments());
    const std::array feature{number_feature(name(), 0, 1)};
    const auto search = [&](std::span<const v1::Axis> axes, std::span<const Moments> cells) {
      inquiries.push_back(&searches_.emplace_back(
          tally_of(where_, axes, v1::TERMS_UNSPECIFIED, feature), cells, agreement_.noise > 0));
    };
    search(strata_.axes, std::span(moments).first(strata_.levels.size()));
    if (strata_.levels.size() > 1) search({}, std::span(moments).last(1));
  }

  [[nodiscard]] v1::ComparedColumn present() const {
    v1::ComparedColumn column;
    column.set_name(name());
    column.set_label(label_of(column_.variable));
    column.set_unit(column_.variable.unit());
    column.set_type(column_.variable.type());
    const std::size_t count = strata_.levels.size();
    Moments differences;
    for (std::size_t i = 0; i < count; ++i) {
      *column.add_strata() = stratum(i, strata_.levels[i]);
      for (std::size_t j = 0; j < i; ++j) {
        if (is_shown(i) && is_shown(j)) differences.add(difference(measured_[i], measured_[j]));
      }
    }
    *column.mutable_overall() = stratum(count, "All");
    if (differences.count > 0 && std::isfinite(differences.mean)) column.set_smd(differences.mean);
    return column;
  }

 private:
  [[nodiscard]] const std::string& name() const { return column_.variable.name(); }

  [[nodiscard]] bool has_unnamed() const {
    return levels_.empty() || agreement_.shown(column_.unnamed) > 0 ||
           agreement_.few(column_.unnamed);
  }

  [[nodiscard]] bool is_shown(std::size_t at) const {
    return agreement_.shown(measured_[at].known) > 0 &&
           (!numbers_ || measured_[at].moments.count > 0);
  }

  [[nodiscard]] v1::ComparedStratum stratum(std::size_t at, const std::string& title) const {
    const Measured& one = measured_[at];
    const Count missing{one.size.patients - one.known.patients, one.size.rows - one.known.rows};
    // A patient with several rows can both have a value and lack one.
    const Count lacking{std::max(missing.patients, std::min(missing.rows, 1.0)), missing.rows};
    const std::uint32_t size = agreement_.shown(one.size);
    v1::ComparedStratum made;
    made.set_name(title);
    made.set_missing(std::min(agreement_.shown(lacking), size));
    // The sum over the strata has the noise of them all, and would often pass the floor by chance.
    if (lacking.patients <
            3 * agreement_.noise * std::sqrt(2.0 * static_cast<double>(strata_.levels.size())) &&
        at == strata_.levels.size() && at > 1 && !any_missing())
      made.set_missing(0);
    made.set_few_missing(made.missing() == 0 && (agreement_.noise > 0 || agreement_.few(lacking)));
    made.set_few_known(agreement_.may_hide(one.known));
    if (agreement_.shown(one.known) == 0) return made;
    const bool all_known = made.missing() == 0 && lacking.rows < 4 * agreement_.noise;
    made.set_count(all_known ? size : std::min(agreement_.shown(one.known), size));
    std::vector<double> rows;
    for (const Count& level : one.levels) rows.push_back(level.rows);
    if (agreement_.noise > 0) rows = parts_of_whole(std::move(rows), made.count());
    for (std::size_t level = 0; level < rows.size(); ++level) {
      const Count count{std::min(one.levels[level].patients, rows[level]), rows[level]};
      v1::ComparedLevel& shown = *made.add_levels();
      shown.set_name(level < levels_.size() ? levels_[level] : "");
      shown.set_count(agreement_.shown(count));
      shown.set_few(agreement_.may_hide(count));
    }
    if (numbers_ && is_shown(at)) {
      made.set_mean(one.moments.mean);
      made.set_sd(one.moments.sd());
      const bool all = at == strata_.levels.size();
      for (const double value :
           private_ ? rough_quartiles(one)
                    : (all ? searches_.back() : searches_[0]).quartiles(all ? 0 : at))
        made.add_quartiles(value);
    }
    if (column_.variable.type() == v1::VARIABLE_TYPE_BINARY && !made.levels(0).few() &&
        !made.levels(1).few()) {
      const Moments share = moments_of_share(one.known.rows, one.shares()[1]);
      made.set_mean(share.mean);
      made.set_sd(share.sd());
    }
    if (made.has_mean()) made.set_mean_margin(one.mean_margin);
    return made;
  }

  // A stratum's sum of squares is noisy, and its spread cannot be less than that of its middle.
  static void hold_to_middle(const Histogram& spread, Moments& moments) {
    Moments middle;
    for (int step = 0; step < 100; ++step)
      middle.add(spread.quantile(std::clamp((step + 0.5) / 100, 0.08, 0.92)));
    moments.scatter = std::max(moments.scatter, moments.count * middle.scatter / middle.count);
  }

  // To no more digits than the noise leaves.
  [[nodiscard]] std::array<double, 3> rough_quartiles(const Measured& one) const {
    const double digits = column_.range.discrete
                              ? 0
                              : std::max(-15.0, std::ceil(-std::log10(column_.moments.sd() / 8)));
    const double unit = std::pow(10, std::min(std::abs(digits), 100.0));
    const auto at = [&](double share) {
      const double value = one.spread.quantile(share);
      return digits > 0 ? std::round(value * unit) / unit : std::round(value / unit) * unit;
    };
    return {at(0.25), at(0.5), at(0.75)};
  }

  [[nodiscard]] bool any_missing() const {
    return std::any_of(measured_.begin(), measured_.end() - 1, [&](const Measured& one) {
      return one.size.patients - one.known.patients >= agreement_.floor;
    });
  }

  const SurveyedColumn& column_;
  const Conditions& where_;
  const Strata& strata_;
  const Agreement& agreement_;
  bool numbers_;
  std::vector<std::string> levels_;
  std::vector<Measured> measured_;  // For each stratum, and then for all.
  std::deque<QuartileSearch> searches_;
  std::optional<PrivateColumn> private_;
  std::size_t first_tally_ = 0;
  std::vector<double> cuts_;
};

std::vector<std::string> compared_names(const v1::CompareRequest& request, const Strata& strata,
                                        const Agreement& agreement) {
  std::vector<std::string> names(request.columns().begin(), request.columns().end());
  if (!names.empty()) return names;
  for (const v1::Variable& variable : agreement.variables) {
    if (variable.name() != strata.variable.name() && variable.type() <= v1::VARIABLE_TYPE_DATE)
      names.push_back(variable.name());
  }
  return names;
}

v1::Tally unfiltered_rows() {
  v1::Tally tally;
  *tally.mutable_own_terms()->mutable_parameters() = pack(v1::UnfilteredTerms());
  tally.mutable_own_terms()->set_count(1);
  return tally;
}

// Each count has noise of its own, so one that is within the noise of the next is taken for it.
v1::Attrition attrition_of(std::array<Count, 4> counts, const Agreement& agreement, double noise) {
  std::array<std::uint32_t, 4> shown{};
  std::ranges::transform(counts, shown.begin(),
                         [&](Count count) { return agreement.shown(count); });
  const auto near = [&](std::size_t more, std::size_t fewer) {
    return counts.at(more).rows - counts.at(fewer).rows < 0.5 + 3 * noise;
  };
  if (near(2, 3)) shown[3] = shown[2];
  if (near(1, 2)) shown[1] = shown[2];
  if (near(0, 1)) shown[0] = shown[1];
  v1::Attrition attrition;
  attrition.set_all(std::max(shown[0], shown[1]));
  attrition.set_filtered(shown[1]);
  attrition.set_compared(shown[2]);
  attrition.set_complete(shown[3]);
  return attrition;
}

// `tallies` has three already: the strata's sizes, all the patients, and the complete ones.
std::vector<Total> measure(std::deque<Comparison>& columns, std::vector<v1::Tally> tallies,
                           Totals& totals) {
  for (const Comparison& column : columns)
    std::ranges::move(column.tallies(), std::back_inserter(tallies));
  std::vector<Total> heard = totals.sum(tallies);
  std::vector<Inquiry*> searches;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    columns[i].hear(heard[0], heard[3 + 2 * i], heard[4 + 2 * i]);
    columns[i].search_quartiles(searches);
  }
  pursue(totals, searches);
  return heard;
}

std::vector<Total> measure_privately(std::deque<Comparison>& columns, double numbers,
                                     std::vector<v1::Tally> tallies, Totals& totals) {
  const Agreement& agreement = totals.agreement();
  for (v1::Tally& tally : tallies) tally = counted(agreement, tally);
  const double counts =
      agreement.count_share * static_cast<double>(columns.size() + tallies.size());
  for (Comparison& column : columns)
    column.ask_privately((totals.share_left() - counts) / numbers, tallies);
  std::vector<Total> heard = totals.sum(tallies);
  for (Comparison& column : columns) column.hear_privately(heard);
  if (numbers > 0) {
    warn_of_limits(totals);
    totals.caveat(
        "A small group's SDs, and so the SMDs, are rougher than its means and quartiles.");
  }
  return heard;
}

class Compare final : public AnalysisOf<v1::CompareRequest, v1::CompareResult> {
  [[nodiscard]] std::string name() const override { return "compare"; }

  [[nodiscard]] cli::Usage usage() const override {
    return {&v1::CompareRequest::default_instance(),
            "Make a paper's Table 1: the patients' characteristics, side by side",
            "--site north.csv --site south.csv --by sex --columns age,bmi,readmitted",
            {{"--by", "COLUMN", "One column of the table for each of its levels"},
             {"--columns", "A,B", "The rows of the table (default every column)"}}};
  }

  void fill_in(v1::CompareRequest& request) const override {
    request.set_by(std::string(trim(request.by())));
    tidy_names(*request.mutable_columns(), kMostColumns, "columns");
  }

  [[nodiscard]] bool suits_databases(const Any&) const override { return true; }

  [[nodiscard]] Outlook outlook_of(const v1::CompareRequest& request,
                                   const Agreement& agreement) const override {
    const std::size_t columns =
        request.columns().empty() ? agreement.variables.size() : request.columns_size();
    return {kCountsPart / static_cast<double>(columns + 3),
            patients_for_survey(columns, kSurveyPart)};
  }

  [[nodiscard]] Columns columns_of(const v1::CompareRequest& request) const override {
    if (request.columns().empty()) return {.unnamed = Columns::Unnamed::kAll, .unfiltered = true};
    Columns columns;
    if (!request.by().empty()) columns = {.names = {request.by()}, .needed = 1, .complete = 1};
    columns.unfiltered = true;
    for (const std::string& name : request.columns()) {
      if (lower_case(name) != lower_case(request.by())) columns.names.push_back(name);
    }
    return columns;
  }

  [[nodiscard]] v1::CompareResult total(const v1::CompareRequest& request, Totals& totals,
                                        std::uint32_t) const override {
    const Agreement& agreement = totals.agreement();
    const Strata strata = find_strata(totals, {}, request.by());
    const Conditions where = strata.among({});
    const Survey found = survey(totals, where, compared_names(request, strata, agreement),
                                kMostLevelsShown, {}, kSurveyPart);

    Conditions complete = where;
    for (const SurveyedColumn& column : found.columns)
      complete.push_back(has_value(column.variable.name()));
    // Under `private` no round reaches beyond the filter, so the table begins with those who pass.
    const bool privately = agreement.is_private();
    const std::vector<v1::Tally> counts{tally_of(where, strata.axes),
                                        privately ? v1::Tally() : unfiltered_rows(),
                                        tally_of(complete)};
    std::deque<Comparison> columns;
    for (const SurveyedColumn& column : found.columns)
      columns.emplace_back(column, where, strata, agreement);
    const auto numbers = static_cast<double>(std::ranges::count_if(found.columns, holds_numbers));
    const std::vector<Total> heard = privately ? measure_privately(columns, numbers, counts, totals)
                                               : measure(columns, counts, totals);

    v1::CompareResult result;
    result.set_by(label_of(strata.variable));
    Count compared;
    for (std::size_t i = 0; i < strata.levels.size(); ++i) {
      v1::ComparedLevel& level = *result.add_strata();
      level.set_name(strata.levels[i]);
      level.set_count(agreement.shown(heard[0].count(i)));
      level.set_few(level.count() == 0);
      compared += heard[0].count(i);
    }
    const double all = privately ? heard[1].count().rows : heard[1].terms()[0];
    *result.mutable_attrition() = attrition_of(
        {Count{all, all}, privately ? Count{all, all} : found.selected, compared, heard[2].count()},
        agreement, heard[0].noise * std::sqrt(strata.levels.size() + 1));
    for (const Comparison& column : columns) *result.add_columns() = column.present();
    print_table(agreement.floor, agreement.noise > 0, result);
    return result;
  }
};

}  // namespace

const Analysis& compare_analysis() {
  static const Compare analysis;
  return analysis;
}

}  // namespace cohortmap
