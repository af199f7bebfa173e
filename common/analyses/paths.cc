#include "common/analyses/paths.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "cohortmap/v1/paths.pb.h"
#include "common/analyses/paths_totals.h"
#include "common/base/text.h"
#include "common/base/text_table.h"
#include "common/paths/periods.h"
#include "common/rounds/variables.h"

namespace cohortmap {
namespace {

constexpr std::uint32_t kMostPeriods = 120;
constexpr int kMostSortColumns = 4;

void apply_preset(v1::PathsRequest& request) {
  const std::string preset = lower_case(request.preset());
  if (preset.empty()) return;
  require(preset == "hba1c" || preset == "hba1c-mmol",
          "--preset is hba1c or hba1c-mmol, not " + quote(preset) + ".");
  const std::vector<double> cuts =
      preset == "hba1c" ? std::vector{5.7, 6.5, 7.0} : std::vector{39.0, 48.0, 53.0};
  if (request.cuts().empty()) request.mutable_cuts()->Add(cuts.begin(), cuts.end());
  if (!request.states().empty() || request.cuts_size() != std::ssize(cuts)) return;
  for (const char* name : {"normal", "borderline", "controlled", "uncontrolled"})
    request.add_states(name);
}

void check_states(const v1::PathsRequest& request) {
  const auto& cuts = request.cuts();
  require(cuts.size() < kMostPathStates && request.states_size() <= kMostPathStates,
          "A path has at most " + std::to_string(kMostPathStates) + " states.");
  for (int i = 0; i < cuts.size(); ++i) {
    require(std::isfinite(cuts[i]), "--cuts must be numbers.");
    if (i == 0) continue;
    require(cuts[i] > cuts[i - 1], "--cuts must be in increasing order, but " +
                                       exact_text(cuts[i]) + " follows " + exact_text(cuts[i - 1]) +
                                       ".");
  }
  require(cuts.empty() || request.states().empty() || request.states_size() == cuts.size() + 1,
          "These --cuts make " + std::to_string(cuts.size() + 1) + " states, but --states names " +
              std::to_string(request.states_size()) + ".");
}

std::vector<std::string> state_names(const v1::PathsRequest& request, const v1::Variable& value) {
  if (!request.states().empty()) return {request.states().begin(), request.states().end()};
  const auto& cuts = request.cuts();
  if (cuts.empty()) return {value.levels().begin(), value.levels().end()};
  std::vector<std::string> names{"under " + exact_text(cuts[0])};
  for (int i = 0; i < cuts.size(); ++i) {
    names.push_back(exact_text(cuts[i]) +
                    (i + 1 < cuts.size() ? " to under " + exact_text(cuts[i + 1]) : " or more"));
  }
  return names;
}

void add_group(const v1::PathGroup& from, v1::PathGroup& sum) {
  *sum.mutable_states() = from.states();
  sum.set_patients(sum.patients() + from.patients());
  sum.mutable_shares()->Resize(from.shares_size(), 0);
  const double weight = static_cast<double>(from.patients()) / sum.patients();
  for (int i = 0; i < from.shares_size(); ++i)
    sum.set_shares(i, sum.shares(i) + (from.shares(i) - sum.shares(i)) * weight);
  sum.mutable_stays()->MergeFrom(from.stays());
}

void add_omissions(const v1::PathOmissions& from, v1::PathOmissions& sum) {
  sum.set_without_event_patients(sum.without_event_patients() + from.without_event_patients());
  sum.set_without_readings_patients(sum.without_readings_patients() +
                                    from.without_readings_patients());
  sum.set_readings_after_event(sum.readings_after_event() + from.readings_after_event());
  sum.set_incomplete_readings(sum.incomplete_readings() + from.incomplete_readings());
}

// Rounds the running total, so that every period's counts add up to the patients.
void count_period(const v1::PathsResult& result, int period, v1::PathPeriod& out) {
  const int marks = paths::marks_for(result.states_size());
  std::vector<std::uint32_t> counts;
  double total = 0;
  for (int mark = 0; mark < marks; ++mark) {
    const double before = total;
    for (const v1::PathGroup& group : result.groups())
      total += group.patients() * group.shares(period * marks + mark);
    counts.push_back(std::lround(total) - std::lround(before));
  }
  out.set_before_first(counts[0]);
  for (int state = 0; state < result.states_size(); ++state) {
    out.add_carried(counts[paths::mark_of(state, true)]);
    out.add_counts(counts[paths::mark_of(state, false)] + out.carried(state));
  }
}

void add_notes(v1::PathsResult& result) {
  const auto note = [&](std::uint32_t count, const std::string& what) {
    if (count > 0) result.add_notes(what + ": " + with_commas(count) + ".");
  };
  const v1::PathOmissions& omitted = result.omitted();
  note(omitted.without_event_patients(), "Patients left out for having no event");
  note(omitted.without_readings_patients(), "Patients left out for having no reading");
  note(omitted.readings_after_event(), "Readings left out for lying after the event");
  note(omitted.incomplete_readings(), "Readings left out for lacking a patient, a time or a value");
}

class Paths final : public SummarisedAnalysisOf<v1::PathsRequest, v1::PathsSummary, v1::PathsResult,
                                                v1::PathsResult> {
  [[nodiscard]] std::string name() const override { return "paths"; }

  [[nodiscard]] cli::Usage usage() const override {
    return {&v1::PathsRequest::default_instance(),
            "Follow a measurement through time, as each patient's state in each period",
            "--local readings.csv --id patient --time date --value hba1c --preset hba1c",
            {{"--id", "COLUMN", "Tells patients apart (default the table's patient ID)"},
             {"--time", "COLUMN", "Each reading's date, or its time as a number"},
             {"--value", "COLUMN", "Each reading's number or ordered category"},
             {"--cuts", "X,Y", "Where each higher state begins"},
             {"--states", "A,B", "The states' names, or a category's levels, lowest first"},
             {"--preset", "hba1c|hba1c-mmol", "Cuts and names for HbA1c, in percent or mmol/mol"},
             {"--step", "LENGTH", "A period: 30d, 2w, 6mo, 1y or a plain number (default 6mo)"},
             {"--periods", "N", "How many periods (default 20)"},
             {"--align", "last|first|COLUMN", "The reading or event to count from (default last)"},
             {"--direction", "backward|forward", "From there (default backward, but for first)"},
             {"--sort", "N,N", "The periods that make the groups, from 1 (default the last)"},
             {"--times", "", "Also give each group's time in each state"}}};
  }

  void fill_in(v1::PathsRequest& request) const override {
    require(!request.time().empty() && !request.value().empty(),
            "Say which columns hold the readings, with --time COLUMN and --value COLUMN.");
    apply_preset(request);
    check_states(request);
    if (request.step().empty()) request.set_step("6mo");
    paths::parse_step(request.step());
    if (request.periods() == 0) request.set_periods(20);
    require(request.periods() <= kMostPeriods,
            "--periods is at most " + std::to_string(kMostPeriods) + ".");
    if (request.align().empty()) request.set_align("last");
    if (request.direction() == v1::PATH_DIRECTION_UNSPECIFIED) {
      request.set_direction(request.align() == "first" ? v1::PATH_DIRECTION_FORWARD
                                                       : v1::PATH_DIRECTION_BACKWARD);
    }
    if (request.sort().empty()) request.add_sort(request.periods());
    const std::set<std::uint32_t> sort(request.sort().begin(), request.sort().end());
    require(std::ssize(sort) == request.sort_size() && request.sort_size() <= kMostSortColumns &&
                *sort.begin() >= 1 && *sort.rbegin() <= request.periods(),
            "--sort takes up to " + std::to_string(kMostSortColumns) +
                " different periods, from 1 to " + std::to_string(request.periods()) + ".");
  }

  [[nodiscard]] Outlook outlook_of(const v1::PathsRequest& request,
                                   const Agreement&) const override {
    return outlook_of_paths(request);
  }

  [[nodiscard]] Columns columns_of(const v1::PathsRequest& request) const override {
    return {.names = {request.value()}, .needed = 1, .prepared = true};
  }

  // The periods are counted apart from the groups, whose noise would add up in them.
  [[nodiscard]] v1::PathsResult total(const v1::PathsRequest& request, Totals& totals,
                                      std::uint32_t seed) const override {
    const v1::Variable& value = totals.agreement().variable(request.value());
    const PathTotals sums = path_totals(request, state_names(request, value).size(), totals);
    const auto result_of = [&](v1::PathsSummary summary) {
      *summary.add_variables() = value;
      Exclusions none;
      return finish(request, merge(request, {{"", std::move(summary)}}, none), seed);
    };
    v1::PathsResult result = result_of(sums.grouped);
    *result.mutable_periods() = result_of(sums.whole).periods();
    return result;
  }

  void check_shape(const v1::PathsRequest& request,
                   const v1::PathsSummary& summary) const override {
    expect_sound(summary.variables_size() == 1, "it has other variables than were asked for");
    const int states = state_names(request, summary.variables(0)).size();
    expect_sound(states > 0 && states <= kMostPathStates, "it has too few or too many states");
    const int marks = paths::marks_for(states);
    const int periods = request.periods();
    const auto within = [](const auto& values, double least, double most) {
      return std::all_of(values.begin(), values.end(),
                         [&](double value) { return value >= least && value <= most; });
    };
    for (const v1::PathGroup& group : summary.groups()) {
      expect_sound(group.patients() > 0 && group.shares_size() == periods * marks &&
                       (group.states().empty() || group.states_size() == request.sort_size()) &&
                       within(group.states(), -1, states - 1) && within(group.shares(), 0, 1),
                   "a group does not match the request");
      for (auto at = group.shares().begin(); at != group.shares().end(); at += marks) {
        expect_sound(std::abs(std::accumulate(at, at + marks, -1.0)) < 1e-6,
                     "a period's shares do not add up");
      }
      for (const v1::PathStays& stays : group.stays()) {
        expect_sound(stays.patients() > 0 && stays.from() < stays.to() &&
                         stays.to() <= request.periods() && stays.periods_size() == states + 1 &&
                         within(stays.periods(), 0, periods + 1),
                     "a group's times do not match the request");
      }
    }
  }

  v1::PathsResult merge(const v1::PathsRequest& request,
                        std::vector<FromSite<v1::PathsSummary>> summaries,
                        Exclusions& excluded) const override {
    v1::PathsResult result;
    *result.mutable_value() = agree_or_exclude(summaries, true, excluded)[0];
    const std::vector<std::string> states = state_names(request, result.value());
    result.mutable_states()->Add(states.begin(), states.end());
    std::map<std::vector<int>, v1::PathGroup, std::greater<>> sums;
    for (const auto& [site, summary, report] : summaries) {
      if (state_names(request, summary.variables(0)) != states)
        excluded.try_emplace(site, "Its states differ from those of the other sites.");
      if (excluded.contains(site)) continue;
      for (const v1::PathGroup& group : summary.groups())
        add_group(group, sums[std::vector<int>(group.states().begin(), group.states().end())]);
      add_omissions(summary.omitted(), *result.mutable_omitted());
    }
    for (auto& [key, group] : sums) {
      result.set_patients(result.patients() + group.patients());
      if (key.empty()) result.set_folded_patients(group.patients());
      *result.add_groups() = std::move(group);
    }
    return result;
  }

  [[nodiscard]] v1::PathsResult finish(const v1::PathsRequest& request,
                                       const v1::PathsResult& merged,
                                       std::uint32_t) const override {
    v1::PathsResult result = merged;
    *result.mutable_sort() = request.sort();
    const std::string& align = request.align();
    result.set_anchor(align == "last" || align == "first" ? "the " + align + " reading" : align);
    const paths::Step step = paths::parse_step(request.step());
    const int periods = request.periods();
    const int first = request.direction() == v1::PATH_DIRECTION_FORWARD ? 0 : -periods;
    for (int at = 0; at < periods; ++at) {
      v1::PathPeriod& period = *result.add_periods();
      const double start = std::round((first + at) * step.amount * 1e9) / 1e9;
      period.set_label(exact_text(start) + (step.unit.empty() ? "" : " " + step.unit));
      count_period(result, at, period);
    }
    add_notes(result);
    return result;
  }
};

}  // namespace

const Analysis& paths_analysis() {
  static const Paths analysis;
  return analysis;
}

}  // namespace cohortmap
