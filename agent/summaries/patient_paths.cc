#include "agent/summaries/patient_paths.h"

#include <algorithm>
#include <cmath>

#include "common/analyses/paths.h"
#include "common/base/allowance.h"
#include "common/base/text.h"

namespace cohortmap::agent {
namespace {

bool has_event(const v1::PathsRequest& request) {
  return request.align() != "last" && request.align() != "first";
}

void check_time(const ColumnInfo& column, const paths::Step& step) {
  const std::string name = quote(column.name);
  require(!has_levels(column.type), name +
                                        " cannot be read as dates or numbers. Write dates as "
                                        "2020-01-31, or give their format in a dictionary.");
  if (column.type == ColumnType::kDate) {
    require(!step.unit.empty(), name + " holds dates, so --step needs a unit, as in 30d or 6mo.");
  } else {
    require(step.unit.empty(),
            name + " holds numbers and not dates, so --step must be a plain number in its unit.");
  }
}

// How values become states. A category counts as its rank, with cuts half way between ranks.
struct Scale {
  std::vector<double> cuts;
  std::vector<double> rank_of_level;
};

Scale scale_of(const v1::PathsRequest& request, const FrameColumn& column) {
  const std::string name = quote(column.info.name);
  require(column.info.type != ColumnType::kDate, name + " holds dates, which make no states.");
  if (!has_levels(column.info.type)) {
    require(!request.cuts().empty(), name + " holds numbers, so give --cuts or a --preset.");
    return {{request.cuts().begin(), request.cuts().end()}, {}};
  }
  require(request.cuts().empty(), name + " holds categories, so it takes --states and no --cuts.");
  std::vector<std::string> order(request.states().begin(), request.states().end());
  if (order.empty() && column.info.type == ColumnType::kOrdinal) order = column.levels;
  require(!order.empty(), "Give the levels of " + name + " with --states, lowest first.");
  require(std::ssize(order) <= kMostPathStates, name + " has too many levels to be states.");
  Scale scale;
  for (std::size_t rank = 1; rank < order.size(); ++rank) scale.cuts.push_back(rank - 0.5);
  for (std::string& level : order) level = lower_case(level);
  // An error for an unlisted level would tell whether a single patient has it.
  for (const std::string& level : column.levels) {
    const auto found = std::ranges::find(order, lower_case(level));
    scale.rank_of_level.push_back(found == order.end() ? NAN : double(found - order.begin()));
  }
  return scale;
}

// The guard compares columns of one name. This one leaves out the cuts, the step and the number of
// periods, so that a small change to any of them is compared with what was released before.
std::string guarded_name(const std::string& value, const v1::PathsRequest& request, int period) {
  const bool forward = request.direction() == v1::PATH_DIRECTION_FORWARD;
  return value + " in period " +
         std::to_string(forward ? period : period - static_cast<int>(request.periods()));
}

}  // namespace

std::vector<std::string> path_column_names(const v1::PathsRequest& request) {
  std::vector<std::string> names{request.time(), request.value()};
  if (has_event(request)) names.push_back(request.align());
  return names;
}

PatientPaths::PatientPaths(const v1::PathsRequest& request, Histories read)
    : histories(std::move(read)) {
  const std::vector<FrameColumn>& columns = histories.readings.columns;
  const paths::Window window{paths::parse_step(request.step()), static_cast<int>(request.periods()),
                             request.direction() == v1::PATH_DIRECTION_FORWARD};
  const FrameColumn* event = has_event(request) ? &columns[2] : nullptr;
  check_time(columns[0].info, window.step);
  // An empty column has no type to go by. With no rows at all it is checked even so, which lets a
  // private question find the fault before any patient's value could.
  if (event != nullptr && (event->values.empty() || !rows_with_value(*event).empty()))
    check_time(event->info, window.step);
  const Scale scale = scale_of(request, columns[1]);
  states = scale.cuts.size() + 1;
  value = offer_of(columns[1]).variable();

  const std::size_t count = histories.all.size();
  marks.assign(window.periods, std::vector<paths::Mark>(count));
  std::vector<bool> complete(histories.readings.size());
  std::vector<paths::Reading> readings;
  std::vector<paths::Mark> path(window.periods);
  for (std::size_t patient = 0; patient < count; ++patient) {
    throw_if_cancelled();
    const std::vector<std::uint32_t>& rows = histories.all[patient];
    double anchor = NAN;
    for (const std::uint32_t row : rows)
      anchor = event == nullptr ? anchor : std::fmin(anchor, event->values[row]);
    readings.clear();
    for (const std::uint32_t row : rows) {
      paths::Reading reading{columns[0].values[row], columns[1].values[row]};
      if (!scale.rank_of_level.empty() && !std::isnan(reading.value))
        reading.value = scale.rank_of_level[static_cast<std::size_t>(reading.value)];
      if (std::isunordered(reading.time, reading.value)) continue;
      complete[row] = true;
      readings.push_back(reading);
      if (!window.forward && reading.time > anchor) after_event.push_back(row);
    }
    const bool eventless = event != nullptr && std::isnan(anchor);
    if (eventless || readings.empty()) {
      (eventless ? without_event : without_readings).push_back(rows[0]);
      continue;
    }
    std::ranges::sort(readings, {}, &paths::Reading::time);
    if (event == nullptr) anchor = (request.align() == "last" ? readings.back() : readings[0]).time;
    paths::trace(readings, anchor, window, scale.cuts, path);
    for (int period = 0; period < window.periods; ++period) marks[period][patient] = path[period];
    traced.push_back(patient);
  }
  incomplete = all_rows(histories.readings);
  std::erase_if(incomplete, [&](std::uint32_t row) { return complete[row]; });
}

const Frame& admit_paths(const v1::PathsRequest& request, const PatientPaths& paths,
                         Screen& screen) {
  const std::size_t count = paths.histories.all.size();
  if (count >= screen.floor() && paths.traced.size() < screen.floor()) {
    const std::string who =
        screen.floor() == 1 ? "No" : "Fewer than " + with_commas(screen.floor());
    require(false,
            who + " patients have a reading of " + quote(paths.value.name()) + " with its time" +
                (has_event(request)
                     ? ", and a " + quote(paths.histories.readings.columns[2].info.name) + "."
                     : "."));
  }
  std::vector<FrameColumn> by_period(paths.marks.size());
  for (int period = 0; period < std::ssize(by_period); ++period) {
    by_period[period].info.name = guarded_name(paths.value.name(), request, period);
    by_period[period].values.assign(count, NAN);
    for (const std::uint32_t patient : paths.traced)
      by_period[period].values[patient] = paths::state_of(paths.marks[period][patient]);
  }
  return screen.admit(paths.histories.frame_of(std::move(by_period)), paths.marks.size());
}

const FrameColumn* id_column(const v1::PathsRequest& request, const PatientPaths& paths) {
  const std::vector<FrameColumn>& columns = paths.histories.readings.columns;
  return columns.size() > path_column_names(request).size() ? &columns.back() : nullptr;
}

}  // namespace cohortmap::agent
