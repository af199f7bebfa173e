// How people and programs spell numbers, dates and missing values. Nothing depends on the locale.
#pragma once

#include <array>
#include <cmath>
#include <limits>
#include <string>
#include <string_view>

namespace cohortmap::agent {

inline constexpr double kMissing = std::numeric_limits<double>::quiet_NaN();
inline constexpr double kSecondsInDay = 86400;

// A text's value under each of two conventions; NaN under one that does not allow the spelling.
struct Readings {
  double first = kMissing;
  double second = kMissing;

  [[nodiscard]] bool any() const { return !std::isnan(first) || !std::isnan(second); }
};

// First with a decimal point, then with a decimal comma: "1,234" is 1234 or 1.234. Thousands may be
// parted by the other mark, a space or an apostrophe. Infinities are not numbers.
Readings read_number(std::string_view text);

// A number as programs write it, with a decimal point and no grouping; otherwise NaN.
double read_plain_number(std::string_view text);

// Days since 1970, first with the day before the month and then after it. A time with an offset is
// moved to UTC. A two-digit year is in the hundred years from `first_year`; with 0 it is no date.
Readings read_date(std::string_view text, int first_year = 0);

// 1 for "true" and 0 for "false", in any letter case; otherwise NaN.
double read_truth(std::string_view text);

// NaN if there is no such day.
double days_from_civil(double year, double month, double day);

struct CivilDate {
  int year;
  int month;
  int day;
};

// `days` must be a date: see is_date().
CivilDate civil_from_days(double days);

// Whether the day lies in the years 1 to 9999.
bool is_date(double days);

// date_text(), with the time of day if there is one: "2020-01-31 14:05:00". Empty for no date.
std::string spell_date(double days);

// "14:05:00".
std::string spell_time(double seconds);

inline constexpr std::array<std::string_view, 12> kMissingMarks = {
    "?", ".", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "\\N", "<NA>"};

// Those, and an empty text, mean "missing" in any column.
bool is_missing_mark(std::string_view text);

// Marks such as "X" and "None", which mean "missing" among numbers but can be real categories.
bool is_missing_among_numbers(std::string_view text);

// What a spreadsheet shows for a formula that failed, such as "#DIV/0!".
bool is_formula_error(std::string_view text);

constexpr bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }
constexpr bool is_upper(char letter) { return letter >= 'A' && letter <= 'Z'; }
constexpr bool is_lower(char letter) { return letter >= 'a' && letter <= 'z'; }
constexpr bool is_letter(char letter) { return is_upper(letter) || is_lower(letter); }

}  // namespace cohortmap::agent
