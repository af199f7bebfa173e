// Without noise the life table's grid is finer than the step that is printed.
#include "common/analyses/survival.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "cohortmap/v1/survival.pb.h"
#include "common/analyses/events.h"
#include "common/analyses/strata.h"
#include "common/analyses/wording.h"
#include "common/base/decimal.h"
#include "common/base/text.h"
#include "common/base/text_table.h"
#include "common/rounds/bounds.h"
#include "common/statistics/life_table.h"

namespace cohortmap {
namespace {

constexpr double kUsualPoints = 15;
constexpr std::size_t kMostPoints = 10'000;
// Without noise nothing is lost by a finer grid: about so many intervals in a curve, and at most so
// many in all the curves together.
constexpr double kFineIntervals = 1000;
constexpr double kMostIntervals = 24'000;
// A default step is chosen for the follow-up of all but this share of the patients.
constexpr double kLongTail = 0.05;

// 3 * 0.1 becomes 0.3.
double tidied(double number) {
  std::array<char, 40> text{};
  std::to_chars(text.data(), &text.back(), number, std::chars_format::general, 12);
  return decimal_in(text.data());
}

// 1, 2 or 5 times a power of ten.
double round_step(double rough) {
  const double power = std::pow(10, std::floor(std::log10(rough)));
  const double size = rough / power;
  return tidied(power * (size < 1.5 ? 1 : size < 3.5 ? 2 : size < 7.5 ? 5 : 10));
}

// The times of the points, each step cut into `parts` intervals.
struct Grid {
  double step = 1;
  std::size_t steps = 1;
  std::size_t parts = 1;

  [[nodiscard]] std::size_t intervals() const { return steps * parts; }
  [[nodiscard]] double width() const { return step / static_cast<double>(parts); }
  [[nodiscard]] double end_of(std::size_t interval) const {
    return tidied(width() * static_cast<double>(interval));
  }
};

// Rising times, and the patients who are followed for at least each.
std::vector<std::pair<double, double>> follow_up(Totals& totals, const Conditions& where,
                                                 const SurveyedColumn& time) {
  constexpr int kProbes = 28;
  const double spread =
      time.moments.varies() ? time.moments.sd() : std::max(time.moments.mean, 1.0);
  std::vector<std::pair<double, double>> followed;
  std::vector<v1::Tally> tallies;
  for (int i = 0; i < kProbes; ++i) {
    followed.emplace_back(std::max(time.moments.mean, 0.0) + spread * 0.25 * std::pow(1.25, i), 0);
    tallies.push_back(tally_of(
        where, std::array{cut_axis(time.variable.name(), std::array{followed.back().first})}));
  }
  const std::vector<Total> heard = totals.sum(tallies);
  for (int i = 0; i < kProbes; ++i) followed[i].second = heard[i].count(1).patients;
  return followed;
}

Grid choose_grid(const v1::SurvivalRequest& request, const SurveyedColumn& time,
                 const Conditions& where, std::size_t curves, Totals& totals) {
  const Agreement& agreement = totals.agreement();
  double end = request.until();
  double usual_end = end;
  if (end == 0 && agreement.is_private()) {
    end = usual_end = std::max(time.range.histogram.quantile(1 - kLongTail), 1e-9);
  } else if (end == 0) {
    const auto followed = follow_up(totals, where, time);
    const auto until_under = [&](double patients) {
      return std::find_if(followed.begin(), followed.end() - 1,
                          [&](const auto& probe) { return probe.second < patients; })
          ->first;
    };
    end = until_under(agreement.noise > 0 ? agreement.floor + 2 * agreement.noise : 0.5);
    usual_end = std::min(end, until_under(kLongTail * time.known.patients));
    // Beyond that, the curves' steps would be mostly noise.
    if (agreement.noise > 0 && request.step().empty()) end = usual_end;
  }
  Grid grid{request.step().empty() ? round_step(usual_end / kUsualPoints)
                                   : decimal_in(request.step())};
  const double steps =
      request.until() > 0 ? std::floor(end / grid.step + 1e-9) : std::ceil(end / grid.step);
  require(steps <= kMostPoints, "That step gives more than " + with_commas(kMostPoints) +
                                    " points. Choose a longer --step, or end sooner with --until.");
  require(steps >= 1, "--until must be at least one --step.");
  grid.steps = static_cast<std::size_t>(steps);
  if (agreement.noise > 0) return grid;
  const double room =
      std::max(1.0, std::floor(kMostIntervals / steps / static_cast<double>(curves)));
  const double fine = std::min(room, std::ceil(kFineIntervals / steps));
  // Whole days then fall on the ends of intervals, and the table is Kaplan and Meier's.
  const bool whole = grid.step == std::floor(grid.step) && grid.step <= room;
  grid.parts = static_cast<std::size_t>(whole ? grid.step * std::ceil(fine / grid.step) : fine);
  return grid;
}

// For each curve: those who end on the grid and after it; those who leave before each point; and
// the ends in each interval.
enum Heard : std::uint8_t { kSizes, kLeaving, kEnds };

std::array<v1::Tally, 3> tallies_of(const Conditions& where, const Strata& strata,
                                    const std::string& time, const Event& event, const Grid& grid) {
  std::array<v1::Tally, 3> tallies;
  tallies.fill(tally_of(where, strata.axes));
  const double slack = 1e-9 * grid.width();
  const double end = grid.end_of(grid.intervals()) + slack;
  *tallies[kSizes].add_axes() = cut_axis(time, std::array{0.0, end});

  std::vector<double> cuts;
  for (std::size_t i = 0; i <= grid.steps; ++i) cuts.push_back(grid.end_of(i * grid.parts));
  *tallies[kLeaving].add_axes() = cut_axis(time, cuts);

  // The cells are the negative times, 0, each interval with its end, and all that is later. The
  // first and the last are kept empty, since times far off the grid would make the noise larger.
  cuts = {0};
  for (std::size_t i = 0; i <= grid.intervals(); ++i) cuts.push_back(grid.end_of(i) + slack);
  v1::Tally& ends = tallies[kEnds];
  v1::Key whole_grid = key_of(time);
  whole_grid.set_width(end + 2e-9 * end);
  *ends.add_axes() = listed_axis({&whole_grid, 1}, std::array{std::string("0")});
  *ends.add_axes() = cut_axis(time, cuts);
  *ends.add_axes() = event.axis;
  ends.set_terms(v1::TERMS_SUMS);
  *ends.add_features() = number_feature(time, 0, grid.width());
  for (std::size_t curve = 0; curve < strata.levels.size(); ++curve) {
    for (std::size_t cell = 0; cell < 2 * (cuts.size() + 1); ++cell) {
      const std::size_t interval = cell / 2;
      ends.add_origins(static_cast<double>(interval) - 1);
    }
  }
  return tallies;
}

class CurveCounts {
 public:
  CurveCounts(std::span<const Total> heard, std::size_t curve, const Grid& grid,
              const Agreement& agreement)
      : heard_(heard),
        curve_(curve),
        grid_(grid),
        agreement_(agreement),
        on_grid_(heard[kSizes].count(3 * curve + 1)),
        size_(Count(on_grid_) += heard[kSizes].count(3 * curve + 2)) {}

  [[nodiscard]] Count size() const { return size_; }

  // Its first interval is the time 0 alone. It ends where those at risk are lost in the noise.
  [[nodiscard]] LifeTable table() const {
    const std::size_t last = grid_.intervals() + 1;
    // What the noise has added to the cells together is taken evenly from each.
    double excess = -on_grid_.rows;
    for (std::size_t i = 0; i < last; ++i) excess += ends(i, false).rows + ends(i, true).rows;
    excess /= static_cast<double>(2 * last + 1);
    LifeTable table;
    double entering = size_.rows;
    for (std::size_t i = 0; i < last && entering >= 0.5 + blur(2 * i); ++i) {
      const double censored = ends(i, false).rows - excess;
      const double unwatched = std::clamp(-heard_[kEnds].terms(cell(i, false))[0], 0.0, entering);
      const double events = std::min(ends(i, true).rows - excess, entering);
      table.push_back({entering, events, std::max(entering - unwatched, events)});
      entering -= events + censored;
    }
    if (table.size() > 1 && starts_at_one()) table[1].events += std::exchange(table[0].events, 0);
    return table;
  }

  void add_points(const LifeTable& table, v1::SurvivalCurve& curve) const {
    const std::vector<SurvivalEstimate> estimates = survival_of(table, heard_[kEnds].noise);
    const std::vector<double> at_risk = followed(&Count::rows);
    const std::vector<double> patients = followed(&Count::patients);
    for (std::size_t i = 0; i <= grid_.steps && i * grid_.parts < table.size(); ++i) {
      const std::uint32_t shown = agreement_.shown({patients[i], at_risk[i]});
      if (shown == 0) break;
      Count events;
      for (std::size_t part = 0; part < (i == 0 ? 1 : grid_.parts); ++part)
        events += ends(i * grid_.parts - part, true);
      const SurvivalEstimate estimate =
          i == 0 && starts_at_one() ? SurvivalEstimate() : estimates[i * grid_.parts];
      v1::SurvivalPoint& point = *curve.add_points();
      point.set_time(grid_.end_of(i * grid_.parts));
      point.set_at_risk(std::min(shown, curve.patients()));
      point.set_events(agreement_.shown(events));
      point.set_few_events(agreement_.may_hide(events));
      point.set_survival(estimate.survival);
      point.set_low(estimate.interval.low);
      point.set_high(estimate.interval.high);
    }
  }

 private:
  [[nodiscard]] std::size_t cell(std::size_t interval, bool event) const {
    return 2 * (curve_ * (grid_.intervals() + 3) + interval + 1) + (event ? 1 : 0);
  }

  [[nodiscard]] Count ends(std::size_t interval, bool event) const {
    return heard_[kEnds].count(cell(interval, event));
  }

  [[nodiscard]] double blur(std::size_t cells) const {
    return 2 * heard_[kEnds].noise * std::sqrt(cells + 1);
  }

  // Events at the time 0 that may be no more than noise count in the first step.
  [[nodiscard]] bool starts_at_one() const {
    return agreement_.noise > 0 && agreement_.shown(ends(0, true)) == 0;
  }

  // For at least as long as each point's time.
  [[nodiscard]] std::vector<double> followed(double Count::*of) const {
    const std::size_t first = curve_ * (grid_.steps + 2) + 1;
    double excess = -(size_.*of);
    for (std::size_t i = 0; i <= grid_.steps; ++i) excess += heard_[kLeaving].count(first + i).*of;
    excess /= static_cast<double>(grid_.steps + 1);
    std::vector<double> left{size_.*of};
    for (std::size_t i = 0; i < grid_.steps; ++i)
      left.push_back(left.back() - (heard_[kLeaving].count(first + i).*of - excess));
    return never_rising(left);
  }

  std::span<const Total> heard_;
  std::size_t curve_;
  const Grid& grid_;
  const Agreement& agreement_;
  Count on_grid_;
  Count size_;
};

std::string methods_of(const v1::SurvivalResult& result, const Grid& grid, bool noisy) {
  return "Survival without " + result.event() + " was estimated from life tables of " +
         result.time() + " up to " + exact_text(grid.end_of(grid.intervals())) +
         " in intervals of " +
         (grid.width() == std::floor(grid.width()) ? exact_text(grid.width())
                                                   : number_text(grid.width(), 0)) +
         (result.by().empty() ? "" : ", by " + result.by()) + ", in " +
         with_commas(result.patients()) +
         " patients. A censored patient counted for the part of an interval that they were "
         "followed. Intervals are 95% intervals on the log scale, from Greenwood's variance" +
         (noisy ? " and that of the added noise." : ".") +
         (result.has_log_rank_p()
              ? " The curves were compared by a log-rank test on the same tables."
              : "");
}

class Survival final : public AnalysisOf<v1::SurvivalRequest, v1::SurvivalResult> {
  [[nodiscard]] std::string name() const override { return "survival"; }

  [[nodiscard]] cli::Usage usage() const override {
    return {&v1::SurvivalRequest::default_instance(),
            "Draw survival curves, with numbers at risk and a log-rank test",
            "--site north.csv --site south.csv --time followed --event died --by sex",
            {{"--time", "COLUMN", "The time to the event or to censoring"},
             {"--event", "COLUMN",
              "1 for the event and 0 for censoring, or a condition: \"status = 2\""},
             {"--by", "COLUMN", "One curve for each of its levels"},
             {"--step", "N", "The time between a curve's points (default a round number)"},
             {"--until", "N", "End the follow-up at this time"}}};
  }

  void fill_in(v1::SurvivalRequest& request) const override {
    for (std::string* text : {request.mutable_time(), request.mutable_event(), request.mutable_by(),
                              request.mutable_step()})
      *text = std::string(trim(*text));
    require(!request.time().empty() && !request.event().empty(),
            "Choose the length of follow-up with --time, and how it ended with --event.");
    require(lower_case(request.time()) != lower_case(request.event()),
            "The time and the event must be different columns.");
    const double step = request.step().empty() ? 1 : decimal_in(request.step());
    require(step >= 1e-100 && step <= 1e100, "--step needs a number above 0, in the time's unit.");
    require(request.until() == 0 || (request.until() >= 1e-100 && request.until() <= 1e100),
            "--until needs a number above 0, in the time's unit.");
  }

  [[nodiscard]] bool suits_databases(const Any&) const override { return true; }

  [[nodiscard]] Outlook outlook_of(const v1::SurvivalRequest&, const Agreement&) const override {
    return {0.1, patients_for_survey(2)};
  }

  [[nodiscard]] Columns columns_of(const v1::SurvivalRequest& request) const override {
    return columns_with_event({request.event(), request.time(), request.by()});
  }

  [[nodiscard]] v1::SurvivalResult total(const v1::SurvivalRequest& request, Totals& totals,
                                         std::uint32_t) const override {
    const Agreement& agreement = totals.agreement();
    const Cases cases = survey_cases(totals, std::array{request.event(), request.time()});
    const Event event = event_of(cases.survey.columns[0], agreement);
    const SurveyedColumn& time = cases.survey.columns[1];
    check_times(totals, cases.where, time.variable);
    const Strata strata = find_strata(totals, cases.where, request.by());
    const Grid grid = choose_grid(request, time, cases.where, strata.levels.size(), totals);
    std::array tallies = tallies_of(cases.where, strata, time.variable.name(), event, grid);
    // A row counts in one cell of each, and its time is within one interval of its origin.
    const double rest = totals.share_left() - 2 * agreement.count_share;
    for (const Heard part : {kSizes, kLeaving})
      tallies.at(part) = counted(agreement, tallies.at(part));
    tallies[kEnds] = bounded(agreement, tallies[kEnds], {{1, 1, 0.9 * rest}, {1, 1, 0.1 * rest}});
    const std::vector<Total> heard = totals.sum(tallies);

    v1::SurvivalResult result;
    result.set_time(label_with_unit(time.variable));
    result.set_event(event.name);
    result.set_by(label_of(strata.variable));
    result.set_step(grid.step);
    std::vector<LifeTable> tables;
    for (std::size_t i = 0; i < strata.levels.size(); ++i) {
      const CurveCounts counts(heard, i, grid, agreement);
      if (agreement.shown(counts.size()) == 0) {
        result.add_notes("Too few patients have " + quote(strata.levels[i]) + " for a curve.");
        continue;
      }
      v1::SurvivalCurve& curve = *result.add_curves();
      curve.set_name(strata.levels[i]);
      curve.set_patients(agreement.shown(counts.size()));
      result.set_patients(result.patients() + curve.patients());
      counts.add_points(tables.emplace_back(counts.table()), curve);
    }
    if (tables.empty()) agreement.require_enough({}, "are in any one curve");
    const Count all = cases.survey.admitted;
    if (all.rows > 1.01 * all.patients + 6 * agreement.noise) {
      result.add_notes(
          "Some patients have several rows, which the curves take for different patients. Filter "
          "to one row for each patient.");
    }
    if (const ChiSquared test = log_rank(tables, heard[kEnds].noise); test.freedom > 0) {
      result.set_log_rank_p(test.p());
      result.set_log_rank_chi_squared(test.value);
    }
    result.set_methods(methods_of(result, grid, agreement.noise > 0));
    return result;
  }
};

}  // namespace

const Analysis& survival_analysis() {
  static const Survival analysis;
  return analysis;
}

}  // namespace cohortmap
