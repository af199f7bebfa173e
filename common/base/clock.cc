#include "common/base/clock.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <ctime>

#include "common/base/error.h"
#include "common/base/text.h"

namespace cohortmap {
namespace {

struct Unit {
  std::string_view name;
  Seconds length;
};

constexpr std::array<Unit, 4> kUnits{
    {{"day", kDay}, {"hour", 3600}, {"minute", 60}, {"second", 1}}};

}  // namespace

Seconds now() { return std::time(nullptr); }

std::string time_text(Seconds time) {
  std::tm parts{};
  std::array<char, 64> text{};
  if (gmtime_r(&time, &parts) == nullptr) return "an unknown time";
  return {text.data(), std::strftime(text.data(), text.size(), "%F %T UTC", &parts)};
}

std::string date_text(double days) {
  const std::chrono::year_month_day date{std::chrono::sys_days(
      std::chrono::days(static_cast<int>(std::floor(std::clamp(days, -1e7, 1e7)))))};
  std::array<char, 40> text{};
  std::snprintf(text.data(), text.size(), "%04d-%02u-%02u", static_cast<int>(date.year()),
                static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()));
  return text.data();
}

std::string duration_text(Seconds duration) {
  for (const Unit& unit : kUnits) {
    if (duration < 2 * unit.length) continue;
    return std::to_string((duration + unit.length / 2) / unit.length) + " " +
           std::string(unit.name) + "s";
  }
  return "1 second";
}

Seconds parse_duration(std::string_view text) {
  Seconds count = 0;
  const char* end = std::from_chars(text.begin(), text.end(), count).ptr;
  for (const Unit& unit : kUnits) {
    if (std::string_view(end, text.end()) == unit.name.substr(0, 1) && count > 0 &&
        count <= 3650 * kDay / unit.length) {
      return count * unit.length;
    }
  }
  throw Error(ErrorKind::kInput,
              quote(text) + " is not a length of time up to 3650d. Write 90s, 15m, 12h or 30d.");
}

}  // namespace cohortmap
