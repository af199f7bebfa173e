// Telling from a table's own values whether 1,234 is a thousand, and whether 03/04 is in March.
#pragma once

#include "agent/mapping/mapping.h"
#include "agent/sources/raw_table.h"
#include "agent/sources/spelling.h"

namespace cohortmap::agent {

// A first year under which any two-digit year is a date, for telling dates from other text.
inline constexpr int kAnyCentury = 1950;

// How many cells can be read only by the first convention, and only by the second.
struct Votes {
  std::size_t first = 0;
  std::size_t second = 0;

  void add(const Readings& readings, std::size_t cells) {
    if (std::isnan(readings.first) == std::isnan(readings.second)) return;
    (std::isnan(readings.second) ? first : second) += cells;
  }
  [[nodiscard]] Convention majority() const {
    if (first + second == 0) return Convention::kUnknown;
    return first >= second ? Convention::kFirst : Convention::kSecond;
  }
  [[nodiscard]] Convention unanimous() const {
    return first > 0 && second > 0 ? Convention::kUnknown : majority();
  }
};

// `given`, with what it leaves open filled in where the table's own values settle it.
Conventions settle_conventions(const RawTable& table, Conventions given);

}  // namespace cohortmap::agent
