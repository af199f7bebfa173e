#include "agent/summaries/paths.h"

#include <algorithm>
#include <map>
#include <numeric>

#include "agent/disclosure/subsets.h"
#include "common/analyses/paths_totals.h"
#include "common/base/allowance.h"

namespace cohortmap::agent {
namespace {

// More slices than this could not be told apart, and the guard remembers each.
constexpr std::size_t kMostSlices = 100;

using Key = std::vector<int>;
using Groups = std::map<Key, std::vector<std::uint32_t>>;

// The rare groups go under the empty key. If that is itself too small, the smallest other joins it.
void fold_rare(Groups& groups, const Screen& screen) {
  std::vector<std::uint32_t> folded;
  const auto fold = [&](Groups::iterator group) {
    folded.insert(folded.end(), group->second.begin(), group->second.end());
    return groups.erase(group);
  };
  for (auto group = groups.begin(); group != groups.end();)
    group = screen.enough(group->second) ? std::next(group) : fold(group);
  if (folded.empty()) return;
  if (!screen.enough(folded) && !groups.empty())
    fold(std::ranges::min_element(groups, {}, [](const auto& one) { return one.second.size(); }));
  std::ranges::sort(folded);
  groups[{}] = std::move(folded);
}

// Cuts a group into slices of equal or neighbouring times, each large enough to release.
std::vector<Subsets::Part> slices_of(Rows rows, const std::vector<std::vector<double>>& times,
                                     const Screen& screen) {
  Groups alike;
  for (const std::uint32_t row : rows) {
    Key key{0};
    for (const std::vector<double>& time : times) key.push_back(static_cast<int>(time[row]));
    key[0] = std::max_element(key.begin() + 1, key.end()) - key.begin();
    const int longest = key[key[0]];
    key.insert(key.begin() + 1, longest);
    alike[key].push_back(row);
  }
  const auto full = [&](const Subsets::Part& slice) {
    return slice.rows.size() >= times[0].size() / kMostSlices && screen.enough(slice.rows);
  };
  std::vector<Subsets::Part> slices;
  std::size_t left = rows.size();
  for (const auto& [key, same] : alike) {
    if (slices.empty() || (full(slices.back()) && left >= screen.floor())) slices.emplace_back();
    slices.back().rows.insert(slices.back().rows.end(), same.begin(), same.end());
    left -= same.size();
  }
  return slices;
}

void add_stays(const PatientPaths& traced, const Frame& frame,
               std::span<const Subsets::Part> groups, int from, int to, Screen& screen,
               v1::PathsSummary& summary) {
  std::vector times(traced.states + 1, std::vector<double>(frame.size()));
  for (int period = from; period < to; ++period) {
    for (std::size_t row = 0; row < frame.size(); ++row)
      ++times[static_cast<std::size_t>(frame.columns[period].values[row] + 1)][row];
  }
  std::vector<Spread> spreads;
  for (const std::vector<double>& time : times) spreads.push_back(spread_of(time));
  for (int i = 0; i < std::ssize(groups); ++i) {
    std::vector<Subsets::Part> slices = slices_of(groups[i].rows, times, screen);
    Subsets(screen).admit(slices, groups[i].rows);
    for (const Subsets::Part& slice : slices) {
      if (slice.rows.empty()) continue;
      const Screen::Group group = screen.group(slice.rows);
      std::vector<double> means;
      for (std::size_t state = 0; state < times.size(); ++state)
        means.push_back(std::max(0.0, screen.moments(group, times[state], spreads[state]).mean));
      const double total = std::accumulate(means.begin(), means.end(), 0.0);
      if (total == 0) continue;
      v1::PathStays& stays = *summary.mutable_groups(i)->add_stays();
      stays.set_from(from);
      stays.set_to(to);
      stays.set_patients(group.count);
      for (const double mean : means) stays.add_periods(mean * (to - from) / total);
    }
  }
}

v1::PathOmissions omissions_of(const PatientPaths& traced, const Screen& screen) {
  const Frame& readings = traced.histories.readings;
  v1::PathOmissions omitted;
  omitted.set_without_event_patients(screen.count(readings, traced.without_event));
  omitted.set_without_readings_patients(screen.count(readings, traced.without_readings));
  omitted.set_readings_after_event(screen.count(readings, traced.after_event));
  omitted.set_incomplete_readings(screen.count(readings, traced.incomplete));
  return omitted;
}

}  // namespace

v1::PathsSummary group_paths(const v1::PathsRequest& request, const PatientPaths& traced,
                             const Frame& frame, Screen& screen) {
  Groups groups;
  Key key(request.sort_size());
  for (std::uint32_t row = 0; row < frame.size(); ++row) {
    for (int i = 0; i < request.sort_size(); ++i)
      key[i] = static_cast<int>(frame.columns[request.sort(i) - 1].values[row]);
    groups[key].push_back(row);
  }
  fold_rare(groups, screen);
  std::vector<Subsets::Part> parts;
  for (auto& [states, rows] : groups) parts.push_back({std::move(rows), {}});
  Subsets(screen).admit(parts, all_rows(frame));

  v1::PathsSummary summary;
  *summary.add_variables() = traced.value;
  *summary.mutable_omitted() = omissions_of(traced, screen);
  std::uint32_t total = 0;
  auto part = parts.begin();
  for (const auto& entry : groups) {
    throw_if_cancelled();
    const Rows rows = (part++)->rows;
    if (rows.empty()) continue;
    const Screen::Group group = screen.group(rows);
    v1::PathGroup& out = *summary.add_groups();
    out.mutable_states()->Add(entry.first.begin(), entry.first.end());
    out.set_patients(group.count);
    total += group.count;
    for (const std::vector<paths::Mark>& marks : traced.marks) {
      const auto shares = screen.shares(group, marks, paths::marks_for(traced.states));
      out.mutable_shares()->Add(shares.begin(), shares.end());
    }
  }
  screen.set_total(total);
  if (!request.times()) return summary;

  std::erase_if(parts, [](const Subsets::Part& one) { return one.rows.empty(); });
  for (const auto& [from, to] : stretches_of(request))
    add_stays(traced, frame, parts, from, to, screen, summary);
  return summary;
}

v1::PathsSummary summarise_paths(const v1::PathsRequest& request, Screen& screen,
                                 const Work& work) {
  work.reached(Stage::kSummarising);
  const PatientPaths traced(request, screen.histories(request.id(), path_column_names(request)));
  return group_paths(request, traced, admit_paths(request, traced, screen), screen);
}

}  // namespace cohortmap::agent
