// Wall-clock time, in whole seconds since 1970.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace cohortmap {

using Seconds = std::int64_t;

inline constexpr Seconds kDay = 86'400;

Seconds now();

// "2026-03-01 14:05:09 UTC".
std::string time_text(Seconds time);

// "2026-03-01", from days since 1970.
std::string date_text(double days);

// Rounded, for people: "3 hours".
std::string duration_text(Seconds duration);

// From "90s", "15m", "12h" or "30d".
Seconds parse_duration(std::string_view text);

}  // namespace cohortmap
