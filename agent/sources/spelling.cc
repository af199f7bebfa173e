// Numbers are read as 1234.5, 1,234.5, 1.234,5, 1 234,5, 1'234.5, .7 or 1.2e3. Dates are read as
// 2020-01-31, 2020/01/31, 31.01.2020, 31/01/2020, 1/31/2020, 31 Jan 2020, 31JAN2020 or January 31,
// 2020, and a time after one as 14:05, T14, T14:05:00.5 or 2:05 PM.
#include "agent/sources/spelling.h"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cstdio>

#include "common/base/clock.h"
#include "common/base/text.h"
#include "common/base/text_table.h"

namespace cohortmap::agent {
namespace {

constexpr std::size_t kLongestValue = 64;
constexpr std::string_view kNoBreakSpace = "\u00a0";

bool take(std::string_view& text, std::string_view prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

std::string_view take_while(std::string_view& text, bool (*wanted)(char)) {
  const std::string_view run =
      text.substr(0, std::ranges::find_if_not(text, wanted) - text.begin());
  text.remove_prefix(run.size());
  return run;
}

bool take_grouping(std::string_view& text, char decimal) {
  return take(text, decimal == '.' ? "," : ".") || take(text, " ") || take(text, "'") ||
         take(text, kNoBreakSpace) || take(text, "\u202f") || take(text, "\u2009") ||
         take(text, "\u2019");
}

double read_grouped(std::string_view text, char decimal) {
  std::string plain;
  if (take(text, "-") || take(text, "\u2212"))
    plain = "-";
  else
    take(text, "+");
  std::string_view group = take_while(text, is_digit);
  plain += group;
  if (!group.empty() && group.size() <= 3 && group[0] != '0') {
    bool grouped = false;
    while (take_grouping(text, decimal)) {
      group = take_while(text, is_digit);
      // India groups by twos above the thousands, but only ever with commas.
      if (group.size() != 3 && (group.size() != 2 || !text.starts_with(','))) return kMissing;
      plain += group;
      grouped = true;
    }
    if (grouped && group.size() != 3) return kMissing;
  }
  if (take(text, {&decimal, 1}))
    plain += '.';
  else if (!text.empty() && text[0] != 'e' && text[0] != 'E')
    return kMissing;
  return read_plain_number(plain += text);
}

// East Asian keyboards type digits and marks in wide forms, U+FF01 to U+FF1F.
std::string narrowed(std::string_view text) {
  std::string narrow;
  while (!text.empty()) {
    const bool wide = text.size() >= 3 && take(text, "\xef\xbc");
    narrow += wide ? static_cast<char>((text[0] & 0x3f) + ' ') : text[0];
    text.remove_prefix(1);
  }
  return narrow;
}

int whole(std::string_view digits) {
  int number = 0;
  for (const char digit : digits.substr(0, 9)) number = number * 10 + (digit - '0');
  return number;
}

// 1 to 12 for an English month's name or its first three or more letters; otherwise 0.
int month_named(std::string_view word) {
  constexpr std::array<std::string_view, 12> kMonths = {
      "january", "february", "march",     "april",   "may",      "june",
      "july",    "august",   "september", "october", "november", "december"};
  if (word.size() < 3) return 0;
  const std::string lowered = lower_case(word);
  for (int month = 0; month < 12; ++month) {
    if (kMonths[month].starts_with(lowered)) return month + 1;
  }
  return 0;
}

// The offset from UTC that ends a time, in seconds.
double read_offset(std::string_view text) {
  if (text.empty() || text == "Z" || text == "UTC" || text == "GMT") return 0;
  const int sign = take(text, "+") ? 1 : take(text, "-") ? -1 : 0;
  const std::string_view digits = take_while(text, is_digit);
  std::string_view minutes = digits.size() == 4 ? digits.substr(2) : "";
  if (take(text, ":")) minutes = take_while(text, is_digit);
  // The local times of long ago are off by seconds too.
  const std::string_view seconds = take(text, ":") ? take_while(text, is_digit) : "";
  if (sign == 0 || !text.empty() || (digits.size() != 2 && digits.size() != 4)) return kMissing;
  return sign * (whole(digits.substr(0, 2)) * 3600.0 + whole(minutes) * 60.0 + whole(seconds));
}

// The time that follows a date, in seconds.
double read_time(std::string_view text) {
  if (text.empty()) return 0;
  // ISO 8601 lets a time end with its hour.
  if (text.size() == 3 && text[0] == 'T' && is_digit(text[1]) && is_digit(text[2]) &&
      whole(text.substr(1)) < 24)
    return whole(text.substr(1)) * 3600.0;
  if (!take(text, "T") && !take(text, ", ") && !take(text, " ") && !take(text, ":"))
    return kMissing;
  const std::string_view hours = take_while(text, is_digit);
  if (hours.empty() || !take(text, ":")) return kMissing;
  const std::string_view minutes = take_while(text, is_digit);
  double seconds = 0;
  if (take(text, ":")) {
    seconds = read_plain_number(take_while(text, [](char c) { return is_digit(c) || c == '.'; }));
  }
  take(text, " ");
  int hour = whole(hours);
  const bool afternoon = take(text, "PM") || take(text, "pm");
  if (afternoon || take(text, "AM") || take(text, "am")) {
    if (hour > 12) return kMissing;
    hour = hour % 12 + (afternoon ? 12 : 0);
  }
  if (hour > 24 || minutes.size() != 2 || whole(minutes) > 59 || seconds >= 61) return kMissing;
  return hour * 3600.0 + whole(minutes) * 60.0 + seconds - read_offset(trim(text));
}

double read_year(std::string_view digits, int first_year) {
  if (digits.empty() || !is_digit(digits[0])) return kMissing;
  if (digits.size() == 4) return whole(digits);
  if (digits.size() != 2 || first_year == 0) return kMissing;
  return first_year + (whole(digits) - first_year % 100 + 100) % 100;
}

double day_or_month(std::string_view digits) {
  return digits.size() <= 2 && is_digit(digits[0]) ? whole(digits) : kMissing;
}

}  // namespace

double read_plain_number(std::string_view text) {
  double number = 0;
  const char* end = text.data() + text.size();
  const auto result = fast_float::from_chars(text.data(), end, number);
  // Adding 0 turns -0 into 0.
  return result.ec == std::errc() && result.ptr == end && std::isfinite(number) ? number + 0.0
                                                                                : kMissing;
}

Readings read_number(std::string_view text) {
  if (text.empty() || is_letter(text[0])) return {};
  const double plain = read_plain_number(text);
  if (!std::isnan(plain)) {
    const std::size_t point = text.find('.');
    if (point == std::string_view::npos) return {plain, plain};
    return {plain, point + 4 == text.size() ? read_grouped(text, ',') : kMissing};
  }
  if (text.size() > kLongestValue) return {};
  const std::string narrow = narrowed(text);
  return {read_grouped(narrow, '.'), read_grouped(narrow, ',')};
}

Readings read_date(std::string_view text, int first_year) {
  if (text.size() < 6 || text.size() > kLongestValue) return {};
  std::array<std::string_view, 3> parts;
  std::array<std::string_view, 2> gaps;
  for (std::size_t i = 0; i < 3; ++i) {
    if (text.empty()) return {};
    parts[i] = take_while(text, is_digit(text[0]) ? is_digit : is_letter);
    if (parts[i].empty()) return {};
    if (i == 2) break;
    take(text, "st") || take(text, "nd") || take(text, "rd") || take(text, "th");
    gaps[i] = take_while(
        text, [](char c) { return c == '-' || c == '/' || c == '.' || c == ' ' || c == ','; });
  }
  const double time = read_time(text) / kSecondsInDay;
  const auto certain = [&](std::string_view year, double month, std::string_view day) {
    const double days = days_from_civil(read_year(year, first_year), month, day_or_month(day));
    return Readings{days + time, days + time};
  };
  if (is_letter(parts[0][0])) return certain(parts[2], month_named(parts[0]), parts[1]);
  const bool named = is_letter(parts[1][0]);
  if (!named && (gaps[0] != gaps[1] || gaps[0].empty() || gaps[0][0] == ' ' || gaps[0][0] == ',')) {
    return {};
  }
  const double middle = named ? month_named(parts[1]) : day_or_month(parts[1]);
  if (parts[0].size() == 4) return certain(parts[0], middle, parts[2]);
  const Readings day_first = certain(parts[2], middle, parts[0]);
  // No country writes the month first with dots.
  if (named || gaps[0][0] == '.') return day_first;
  return {day_first.first, certain(parts[2], day_or_month(parts[0]), parts[1]).first};
}

double read_truth(std::string_view text) {
  if (text.size() != 4 && text.size() != 5) return kMissing;
  const std::string lowered = lower_case(text);
  return lowered == "true" ? 1 : lowered == "false" ? 0 : kMissing;
}

double days_from_civil(double year, double month, double day) {
  if (!(year >= 1 && year <= 9999 && month >= 1 && month <= 12 && day >= 1 && day <= 31)) {
    return kMissing;
  }
  const std::chrono::year_month_day date{std::chrono::year(static_cast<int>(year)),
                                         std::chrono::month(static_cast<unsigned>(month)),
                                         std::chrono::day(static_cast<unsigned>(day))};
  return date.ok() ? std::chrono::sys_days(date).time_since_epoch().count() : kMissing;
}

CivilDate civil_from_days(double days) {
  const std::chrono::year_month_day date{
      std::chrono::sys_days(std::chrono::days(static_cast<int>(std::floor(days))))};
  return {static_cast<int>(date.year()), static_cast<int>(static_cast<unsigned>(date.month())),
          static_cast<int>(static_cast<unsigned>(date.day()))};
}

bool is_date(double days) { return days >= -719162 && days < 2932897; }

std::string spell_date(double days) {
  if (!is_date(days)) return {};
  const double seconds = std::round(days * kSecondsInDay);
  const double day = std::floor(seconds / kSecondsInDay);
  const double time = seconds - day * kSecondsInDay;
  return date_text(day) + (time == 0 ? "" : " " + spell_time(time));
}

std::string spell_time(double seconds) {
  if (!(seconds >= 0 && seconds < 1e9)) return exact_text(seconds);
  const int total = static_cast<int>(std::lround(seconds));
  std::array<char, 40> text{};
  std::snprintf(text.data(), text.size(), "%02d:%02d:%02d", total / 3600, total / 60 % 60,
                total % 60);
  return text.data();
}

bool is_missing_mark(std::string_view text) {
  if (text.empty()) return true;
  return text.size() <= 4 && !is_digit(text[0]) && std::ranges::count(kMissingMarks, text) > 0;
}

bool is_formula_error(std::string_view text) {
  constexpr std::array<std::string_view, 15> kErrors = {
      "#DIV/0!", "#VALUE!", "#REF!",  "#NAME?", "#NUM!",    "#ERROR!",  "#SPILL!", "#CALC!",
      "#WERT!",  "#BEZUG!", "#ZAHL!", "#NV",    "#VALEUR!", "#NOMBRE!", "#¡DIV/0!"};
  return text.starts_with('#') && std::ranges::find(kErrors, text) != kErrors.end();
}

bool is_missing_among_numbers(std::string_view text) {
  constexpr std::array<std::string_view, 17> kMarks = {"x",
                                                       "-",
                                                       "--",
                                                       "\u2013",
                                                       "\u2014",
                                                       "..",
                                                       "...",
                                                       "*",
                                                       "na",
                                                       "n.a.",
                                                       "n/a",
                                                       "nan",
                                                       "nat",
                                                       "none",
                                                       "null",
                                                       "#null!",
                                                       "[not completed]"};
  return (text.size() <= 6 || text[0] == '[') &&
         std::ranges::find(kMarks, lower_case(text)) != kMarks.end();
}

}  // namespace cohortmap::agent
