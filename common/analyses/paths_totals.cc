#include "common/analyses/paths_totals.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "common/base/text.h"
#include "common/paths/periods.h"
#include "common/rounds/bounds.h"

namespace cohortmap {
namespace {

using namespace path_rows;

// More slices than this could not be told apart.
constexpr double kMostSlices = 100;
// Under `private` a patient has one row, which counts in one cell of each tally. This much is for
// the counts that the result gives, and this much for the times in each state.
constexpr double kCountsPart = 0.5;
constexpr double kStaysPart = 0.12;

struct Group {
  std::vector<int> states;  // Empty for the rare groups, folded together.
  Count count;
};

std::vector<std::string> numbers_below(int count) {
  std::vector<std::string> numbers(count);
  for (int i = 0; i < count; ++i) numbers[i] = std::to_string(i);
  return numbers;
}

std::vector<std::string> keys_of(std::span<const Group> groups) {
  std::vector<std::string> keys;
  for (const Group& group : groups) {
    if (!group.states.empty()) keys.push_back(group_key(group.states));
  }
  return keys;
}

// The named groups, and then one for all the others.
v1::Axis axis_of(std::span<const Group> groups) {
  v1::Axis axis = listed_axis(kGroup, keys_of(groups));
  axis.mutable_listed()->set_rest(true);
  return axis;
}

std::vector<Group> every_group(int sort_columns, int states) {
  std::vector<Group> groups(1);
  for (int column = 0; column < sort_columns; ++column) {
    std::vector<Group> finer;
    for (const Group& group : groups) {
      for (int state = -1; state < states; ++state)
        finer.emplace_back(group).states.push_back(state);
    }
    groups = std::move(finer);
  }
  return groups;
}

v1::PathOmissions omissions_of(std::span<const Total> sums, const Agreement& agreement) {
  const auto readings = [&](const Total& total) {
    const double patients = agreement.shown(total.count());
    return patients == 0 ? 0 : std::lround(std::max(patients, total.terms()[0]));
  };
  v1::PathOmissions omitted;
  omitted.set_without_event_patients(agreement.shown(sums[0].count()));
  omitted.set_without_readings_patients(agreement.shown(sums[1].count()));
  omitted.set_readings_after_event(readings(sums[2]));
  omitted.set_incomplete_readings(readings(sums[3]));
  return omitted;
}

// Also gives the omissions, which share its first round.
std::vector<Group> find_groups(const v1::PathsRequest& request, int states, Totals& totals,
                               v1::PathOmissions& omitted) {
  const Agreement& agreement = totals.agreement();
  const Conditions traced{has_value(kGroup)};
  std::vector<Group> groups = every_group(request.sort_size(), states);
  const v1::Axis all = axis_of(groups);
  std::vector<v1::Tally> tallies{tally_of(traced), tally_of(traced, {&all, 1}),
                                 tally_of({has_value(kWithoutEvent)}),
                                 tally_of({has_value(kWithoutReadings)})};
  for (const char* readings : {kAfterEvent, kIncomplete})
    tallies.push_back(
        tally_of({}, {}, v1::TERMS_SUMS, std::vector{number_feature(readings, 0, 1)}));
  // Readings have no bound, so under `private` the patients who have any stand for them.
  for (v1::Tally& tally : tallies)
    tally = counted(agreement, tally, {{static_cast<std::size_t>(tally.features_size())}});
  const std::vector<Total> sums = totals.sum(tallies);
  agreement.require_enough(sums[0].count(),
                           "have a reading of " + quote(request.value()) + " with its time");
  omitted = omissions_of(std::span(sums).subspan(2), agreement);
  for (std::size_t i = 0; i < groups.size(); ++i) groups[i].count = sums[1].count(i);
  std::erase_if(groups, [&](const Group& group) { return agreement.shown(group.count) == 0; });

  const v1::Axis named = axis_of(groups);
  Count rest =
      groups.empty()
          ? sums[0].count()
          : totals.sum_one(counted(agreement, tally_of(traced, {&named, 1}))).count(groups.size());
  if (agreement.few(rest)) {
    const auto smallest =
        std::ranges::min_element(groups, {}, [](auto& one) { return one.count.patients; });
    rest += smallest->count;
    groups.erase(smallest);
  }
  if (agreement.shown(rest) > 0) groups.push_back({{}, rest});
  return groups;
}

void add_shares(const Total& total, std::size_t group, std::size_t marks, v1::PathGroup& out) {
  std::vector<double> counts(marks);
  for (std::size_t mark = 0; mark < marks; ++mark)
    counts[mark] = total.count(group * marks + mark).rows;
  for (const double count : parts_of_whole(std::move(counts), out.patients()))
    out.add_shares(count / out.patients());
}

// Joins neighbouring stays until each slice is large enough.
std::vector<double> slices_of(const Total& stays, std::size_t group, std::size_t kinds, Count whole,
                              double least) {
  std::vector<double> counts(kinds);
  for (std::size_t kind = 0; kind < kinds; ++kind)
    counts[kind] = stays.count(group * kinds + kind).patients;
  counts = parts_of_whole(std::move(counts), whole.patients);
  std::vector<double> cuts;
  double slice = 0;
  double left = whole.patients;
  for (std::size_t kind = 0; kind < kinds; ++kind) {
    if (counts[kind] > 1e-6 && slice >= least && left >= least) {
      cuts.push_back(static_cast<double>(kind));
      slice = 0;
    }
    slice += counts[kind];
    left -= counts[kind];
  }
  return cuts;
}

void add_stays(std::pair<int, int> stretch, int states, std::span<const Group> groups,
               Totals& totals, v1::PathsSummary& summary) {
  const Agreement& agreement = totals.agreement();
  const auto [from, to] = stretch;
  const int kinds = (states + 1) * (to - from + 1);
  const Total stays = totals.sum_one(tally_of(
      {has_value(kGroup)},
      std::vector{axis_of(groups), listed_axis(longest_stay(from), numbers_below(kinds))}));
  double patients = 0;
  for (const Group& group : groups) patients += group.count.patients;
  const double least =
      std::max(agreement.floor + 4 * agreement.noise, patients / kMostSlices) - 1e-6;
  std::vector<v1::Feature> times;
  for (int state = 0; state <= states; ++state)
    times.push_back(number_feature(time_in(from, state), 0, std::max(1.0, (to - from) / 4.0)));
  std::vector<v1::Tally> tallies;
  for (std::size_t i = 0; i < groups.size(); ++i) {
    // Two cells: the group and all others, or for the folded group, all others and then it.
    v1::Axis which = axis_of(groups[i].states.empty() ? groups : groups.subspan(i, 1));
    which.mutable_listed()->mutable_cells()->Resize(which.listed().values_size(), 0);
    const std::vector<double> cuts = slices_of(stays, i, kinds, groups[i].count, least);
    tallies.push_back(tally_of({has_value(kGroup)},
                               std::vector{which, cut_axis(longest_stay(from), cuts)},
                               v1::TERMS_SUMS, times));
  }
  const std::vector<Total> sums = totals.sum(tallies);
  for (std::size_t i = 0; i < groups.size(); ++i) {
    const std::size_t slices = cells_of(tallies[i].axes(1));
    const std::size_t first = groups[i].states.empty() ? sums[i].shape.cells - slices : 0;
    for (std::size_t cell = first; cell < first + slices; ++cell) {
      if (agreement.shown(sums[i].count(cell)) == 0) continue;
      v1::PathStays& out = *summary.mutable_groups(static_cast<int>(i))->add_stays();
      out.set_from(from);
      out.set_to(to);
      out.set_patients(agreement.shown(sums[i].count(cell)));
      std::vector<double> means;
      for (const double sum : sums[i].terms(cell))
        means.push_back(sum * times[0].scale() / sums[i].count(cell).rows);
      for (const double mean : parts_of_whole(std::move(means), to - from)) out.add_periods(mean);
    }
  }
}

// Under `private` a group is one slice. A patient's times add up to the stretch, so that is their
// length.
void add_mean_stays(std::pair<int, int> stretch, int states, std::span<const Group> groups,
                    double share, Totals& totals, v1::PathsSummary& summary) {
  const auto [from, to] = stretch;
  std::vector<v1::Feature> times;
  for (int state = 0; state <= states; ++state)
    times.push_back(number_feature(time_in(from, state), 0, 1));
  const Total total = totals.sum_one(
      bounded(totals.agreement(),
              tally_of({has_value(kGroup)}, std::vector{axis_of(groups)}, v1::TERMS_SUMS, times),
              {{}, {times.size(), 1.0 * (to - from), share}}));
  for (int i = 0; i < summary.groups_size(); ++i) {
    v1::PathStays& out = *summary.mutable_groups(i)->add_stays();
    out.set_from(from);
    out.set_to(to);
    out.set_patients(summary.groups(i).patients());
    std::vector<double> means;
    for (const double sum : total.terms(i)) means.push_back(sum / out.patients());
    for (const double mean : parts_of_whole(std::move(means), to - from)) out.add_periods(mean);
  }
}

}  // namespace

Outlook outlook_of_paths(const v1::PathsRequest& request) {
  const double tallies = request.periods() + 7.0;
  return {kCountsPart / tallies, 25 * std::sqrt(tallies / kCountsPart), 3.5};
}

std::string path_rows::group_key(std::span<const int> states) {
  std::vector<std::string> texts;
  for (const int state : states) texts.push_back(std::to_string(state));
  return join(texts, ",");
}

std::string path_rows::mark(int period) {
  return "(mark in period " + std::to_string(period + 1) + ")";
}

std::string path_rows::time_in(int from, int state) {
  return "(time in state " + std::to_string(state) + " from period " + std::to_string(from + 1) +
         ")";
}

std::string path_rows::longest_stay(int from) {
  return "(longest stay from period " + std::to_string(from + 1) + ")";
}

std::vector<std::pair<int, int>> stretches_of(const v1::PathsRequest& request) {
  std::vector<int> posts(request.sort().begin(), request.sort().end());
  posts.push_back(request.periods() + 1);
  std::ranges::sort(posts);
  std::vector<std::pair<int, int>> stretches;
  int from = 0;
  for (const int post : posts) {
    if (from < post - 1) stretches.emplace_back(from, post - 1);
    from = post;
  }
  return stretches;
}

PathTotals path_totals(const v1::PathsRequest& request, int states, Totals& totals) {
  PathTotals made;
  const std::vector<Group> groups =
      find_groups(request, states, totals, *made.grouped.mutable_omitted());
  v1::PathGroup& whole = *made.whole.add_groups();
  for (const Group& group : groups) {
    v1::PathGroup& out = *made.grouped.add_groups();
    out.mutable_states()->Add(group.states.begin(), group.states.end());
    out.set_patients(totals.agreement().shown(group.count));
    whole.set_patients(whole.patients() + out.patients());
  }
  const int marks = paths::marks_for(states);
  const int periods = request.periods();
  std::vector<v1::Tally> tallies;
  for (int period = 0; period < periods; ++period) {
    const std::vector<v1::Axis> axes{axis_of(groups),
                                     listed_axis(mark(period), numbers_below(marks))};
    tallies.push_back(bounded(totals.agreement(), tally_of({}, axes),
                              {{1, 1, (0.98 - kCountsPart - kStaysPart) / periods}}));
    tallies.push_back(counted(totals.agreement(), tally_of({}, std::span(axes).last(1))));
  }
  const std::vector<Total> sums = totals.sum(tallies);
  for (int period = 0; period < periods; ++period) {
    for (int i = 0; i < made.grouped.groups_size(); ++i)
      add_shares(sums[2 * period], i, marks, *made.grouped.mutable_groups(i));
    add_shares(sums[2 * period + 1], 0, marks, whole);
  }
  if (!request.times()) return made;
  const auto stretches = stretches_of(request);
  for (const auto& stretch : stretches) {
    if (totals.agreement().is_private()) {
      add_mean_stays(stretch, states, groups, kStaysPart / static_cast<double>(stretches.size()),
                     totals, made.grouped);
    } else {
      add_stays(stretch, states, groups, totals, made.grouped);
    }
  }
  return made;
}

}  // namespace cohortmap
