#include "agent/summaries/path_rows.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "agent/summaries/patient_paths.h"
#include "common/analyses/paths_totals.h"

namespace cohortmap::agent {
namespace {

using namespace path_rows;

class PathColumns {
 public:
  explicit PathColumns(const PatientPaths& paths) : paths_(paths) {}

  // `value_of` is asked for each patient who has a path.
  FrameColumn& add(const std::string& name, const std::function<double(std::size_t)>& value_of) {
    FrameColumn& column = add_empty(name);
    for (const std::uint32_t patient : paths_.traced) column.values[patient] = value_of(patient);
    return column;
  }

  // For each patient who has any of these readings, how many.
  void add_readings(const std::string& name, Rows readings) {
    std::vector<bool> marked(paths_.histories.readings.size());
    for (const std::uint32_t row : readings) marked[row] = true;
    FrameColumn& column = add_empty(name);
    for (std::size_t patient = 0; patient < column.values.size(); ++patient) {
      const auto count = std::ranges::count_if(paths_.histories.all[patient],
                                               [&](std::uint32_t row) { return marked[row]; });
      if (count > 0) column.values[patient] = static_cast<double>(count);
    }
  }

  void add_groups(const v1::PathsRequest& request) {
    std::map<std::string, std::size_t> positions;
    std::vector<std::string> keys;
    std::vector<int> states(request.sort_size());
    FrameColumn& column = add(kGroup, [&](std::size_t patient) {
      for (int i = 0; i < request.sort_size(); ++i) states[i] = state(request.sort(i) - 1, patient);
      const auto [entry, fresh] = positions.try_emplace(group_key(states), keys.size());
      if (fresh) keys.push_back(entry->first);
      return static_cast<double>(entry->second);
    });
    column.info.type = ColumnType::kCategorical;
    column.levels = std::move(keys);
  }

  void add_stays(int from, int to) {
    const std::size_t first = columns.size();
    for (int kind = 0; kind <= paths_.states; ++kind) {
      add(time_in(from, kind), [&](std::size_t patient) {
        double time = 0;
        for (int period = from; period < to; ++period)
          time += state(period, patient) + 1 == kind ? 1 : 0;
        return time;
      });
    }
    add(longest_stay(from), [&](std::size_t patient) {
      const auto times = std::span(columns).subspan(first, paths_.states + 1);
      const auto longest =
          std::ranges::max_element(times, {}, [&](auto& time) { return time.values[patient]; });
      return static_cast<double>(longest - times.begin()) * (to - from + 1) +
             longest->values[patient];
    });
  }

  FrameColumn& add_empty(const std::string& name) {
    return columns.emplace_back(FrameColumn{
        .info = {name}, .values = std::vector<double>(paths_.histories.all.size(), NAN)});
  }

  std::vector<FrameColumn> columns;

 private:
  [[nodiscard]] int state(int period, std::size_t patient) const {
    return paths::state_of(paths_.marks[period][patient]);
  }

  const PatientPaths& paths_;
};

}  // namespace

QuestionRows prepare_paths(const v1::PathsRequest& request, const View& view) {
  const PatientPaths paths(request, Histories(view, request.id(), path_column_names(request)));
  PathColumns made(paths);
  made.add_groups(request);
  for (int period = 0; period < std::ssize(paths.marks); ++period)
    made.add(mark(period), [&](std::size_t patient) { return paths.marks[period][patient]; });
  if (request.times()) {
    for (const auto& [from, to] : stretches_of(request)) made.add_stays(from, to);
  }
  made.add_readings(kWithoutEvent, paths.without_event);
  made.add_readings(kWithoutReadings, paths.without_readings);
  made.add_readings(kAfterEvent, paths.after_event);
  made.add_readings(kIncomplete, paths.incomplete);
  QuestionRows rows{.frame = paths.histories.frame_of(std::move(made.columns)),
                    .counted = paths.traced,
                    .notes = paths.histories.notes};
  *rows.columns.emplace_back().mutable_variable() = paths.value;
  return rows;
}

}  // namespace cohortmap::agent
