// From one patient's readings to their path: an ordinal state in each period.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace cohortmap::paths {

// 0 before the first reading, and otherwise 1 + 2 * state, plus 1 if it was carried forward.
using Mark = std::uint8_t;

constexpr Mark mark_of(int state, bool carried) { return 1 + 2 * state + (carried ? 1 : 0); }
constexpr int marks_for(int states) { return 1 + 2 * states; }

// -1 before the first reading.
constexpr int state_of(Mark mark) { return (mark + 1) / 2 - 1; }

// The length of a period.
struct Step {
  double amount = 0;
  std::string unit;   // "d", "w", "mo", "y", or empty for a numeric time.
  double length = 0;  // In days, or in the numeric time's own unit. An average for months.
  int months = 0;     // Calendar months; 0 if every period has the same length.
};

// Of text such as "6mo", "2 years" or "182.5". Throws kInput.
Step parse_step(std::string_view text);

struct Window {
  Step step;
  int periods = 0;
  // Backward, the last period is (anchor - step, anchor]. Forward, the first is
  // [anchor, anchor + step).
  bool forward = false;
};

struct Reading {
  double time;  // For dates, days since 1970.
  double value;
};

// Fills `path`, oldest period first, from readings in order of time. A period's value is the mean
// of its readings, and an empty one carries the previous period's, also from before the window.
void trace(std::span<const Reading> readings, double anchor, const Window& window,
           std::span<const double> cuts, std::span<Mark> path);

}  // namespace cohortmap::paths
