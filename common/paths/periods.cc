#include "common/paths/periods.h"

#include <algorithm>
#include <charconv>
#include <chrono>
#include <cmath>
#include <map>

#include "common/base/error.h"
#include "common/base/text.h"

namespace cohortmap::paths {
namespace {

constexpr double kDaysInMonth = 30.436875;
constexpr double kMostMonths = 1200;
// Decimal fractions are inexact, so what lies this near to a boundary or a cut is on it.
constexpr double kNearness = 1e-9;

// A day that the other month lacks becomes its last.
double add_months(double time, int count) {
  namespace chrono = std::chrono;
  const double day = std::floor(time);
  chrono::year_month_day date{chrono::sys_days{chrono::days{static_cast<int>(day)}}};
  date += chrono::months{count};
  if (!date.ok()) date = date.year() / date.month() / chrono::last;
  return chrono::sys_days{date}.time_since_epoch().count() + (time - day);
}

// From 0 for the window's oldest period; a whole number that may lie outside the window.
double period_of(double time, double anchor, const Window& window) {
  const int sign = window.forward ? 1 : -1;
  double steps = std::floor(sign * (time - anchor) / window.step.length + kNearness);
  if (window.step.months > 0) {
    const auto reached = [&](double count) {
      const int months = sign * static_cast<int>(count) * window.step.months;
      return sign * (time - add_months(anchor, months)) >= -kNearness;
    };
    while (!reached(steps)) --steps;
    while (reached(steps + 1)) ++steps;
  }
  return window.forward ? steps : window.periods - 1 - steps;
}

}  // namespace

Step parse_step(std::string_view text) {
  static const std::map<std::string, std::string> units{
      {"", ""},     {"d", "d"},      {"day", "d"}, {"w", "w"},  {"wk", "w"},  {"week", "w"},
      {"mo", "mo"}, {"month", "mo"}, {"y", "y"},   {"yr", "y"}, {"year", "y"}};
  text = trim(text);
  Step step;
  const char* end = std::from_chars(text.data(), text.data() + text.size(), step.amount).ptr;
  std::string word = lower_case(trim(text.substr(end - text.data())));
  if (word.size() > 1 && word.ends_with('s')) word.pop_back();
  if (!(step.amount > 1e-9 && step.amount < 1e15) || !units.contains(word)) {
    throw Error::shared(ErrorKind::kInput,
                        "--step is a positive number, followed for dates by d, w, mo or y, not " +
                            quote(text) + ".");
  }
  step.unit = units.at(word);
  step.length = step.amount * (step.unit == "w" ? 7 : 1);
  if (step.unit != "mo" && step.unit != "y") return step;
  const double months = step.amount * (step.unit == "y" ? 12 : 1);
  if (months != std::floor(months) || months > kMostMonths) {
    throw Error::shared(ErrorKind::kInput,
                        "A --step in months or years must be whole months, and at most 100 years.");
  }
  step.months = static_cast<int>(months);
  step.length = months * kDaysInMonth;
  return step;
}

void trace(std::span<const Reading> readings, double anchor, const Window& window,
           std::span<const double> cuts, std::span<Mark> path) {
  std::ranges::fill(path, 0);
  double current = NAN;
  double sum = 0;
  int count = 0;
  int filled = 0;
  // Writes the current period's state, and carries it up to the period `next`.
  const auto close = [&](double next) {
    const int end = static_cast<int>(std::clamp<double>(next, 0, window.periods));
    if (count > 0) {
      const double mean = sum / count;
      const int state =
          std::ranges::upper_bound(cuts, mean + kNearness * std::abs(mean)) - cuts.begin();
      for (int at = filled; at < end; ++at) path[at] = mark_of(state, at != current);
    }
    filled = end;
    current = next;
    sum = count = 0;
  };
  for (const Reading& reading : readings) {
    const double period = period_of(reading.time, anchor, window);
    if (period >= window.periods) break;
    if (period != current) close(period);
    sum += reading.value;
    ++count;
  }
  close(window.periods);
}

}  // namespace cohortmap::paths
