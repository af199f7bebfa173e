#include "agent/sources/partial_dates.h"

#include <algorithm>
#include <vector>

#include "agent/sources/spelling.h"
#include "common/base/text.h"

namespace cohortmap::agent {
namespace {

constexpr std::size_t kLongest = 12;

bool is_unknown(const std::string& part) {
  return part == "un" || part == "uk" || part == "unk" ||
         part.find_first_not_of("0x?") == std::string::npos;
}

bool is_year(const std::string& part) {
  return part.size() == 4 && std::ranges::all_of(part, is_digit) && part >= "1850" &&
         part <= "2100";
}

}  // namespace

std::optional<Period> read_partial_date(std::string_view text) {
  if (text.size() < 4 || text.size() > kLongest) return std::nullopt;
  std::string spelled = lower_case(text);
  // One dash stands for the unknown month.
  if (spelled.find("---") == 4) spelled.resize(4);
  std::ranges::replace_if(
      spelled, [](char c) { return c == '/' || c == '.' || c == ' '; }, '-');
  std::vector<std::string> parts = split(spelled, '-');
  if (!is_year(parts[0])) std::ranges::reverse(parts);
  // "2014.5" is a number.
  if (!is_year(parts[0]) || parts.size() > 3 ||
      (parts.size() > 1 && !std::isnan(read_plain_number(text))))
    return std::nullopt;
  const double year = read_plain_number(parts[0]);
  parts.resize(3);
  if (!is_unknown(parts[2])) return std::nullopt;
  if (is_unknown(parts[1]))
    return Period{days_from_civil(year, 1, 1), days_from_civil(year, 12, 31)};
  const double first = read_date(parts[0] + "-" + parts[1] + "-01").first;
  if (std::isnan(first)) return std::nullopt;
  const int month = civil_from_days(first).month;
  return Period{first, days_from_civil(year + (month == 12 ? 1 : 0), month % 12 + 1, 1) - 1};
}

}  // namespace cohortmap::agent
