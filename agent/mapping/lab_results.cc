#include "agent/mapping/lab_results.h"

#include "common/base/text.h"

namespace cohortmap::agent {
namespace {

// With fewer different numbers, the signs are likelier to mark bands, as in 1, 2 and ">2".
constexpr std::size_t kLeastPlainNumbers = 5;

bool is_unit(std::string_view text) {
  constexpr std::string_view kUnits =
      " % g kg lb lbs mg µg mcg ng pg m cm mm l ml dl fl mmhg kpa bpm °c °f s sec ms min h iu u ";
  if (text.empty() || text.find(' ') != std::string_view::npos) return false;
  // A concentration or a rate: mmol/L, /min.
  const std::size_t per = text.find('/');
  const bool ratio = per != std::string_view::npos && per + 1 < text.size() &&
                     !is_digit(text[per + 1]) && (per == 0 || is_letter(text[per - 1]));
  const bool starts_well =
      is_letter(text[0]) || text[0] == '/' || text.starts_with("µ") || text.starts_with("μ");
  return (ratio && starts_well) ||
         kUnits.find(" " + lower_case(text) + " ") != std::string_view::npos;
}

// A laboratory marks a few results as high or low. Where most cells have the letter, it is a unit.
bool has_flags(Entries entries) {
  std::size_t bare = 0;
  std::size_t cells = 0;
  for (std::size_t i = 0; i < entries.texts.size(); ++i) {
    if (entries.texts[i].empty()) continue;
    cells += entries.uses[i];
    bare += is_digit(entries.texts[i].back()) ? entries.uses[i] : 0;
  }
  return 2 * bare > cells;
}

bool take_flag(std::string_view& text) {
  for (const std::string_view flag : {" HH", " LL", " H", " L"}) {
    if (!text.ends_with(flag)) continue;
    text = trim(text.substr(0, text.size() - flag.size()));
    return true;
  }
  return false;
}

bool take_sign(std::string_view& text) {
  if (text.empty() || is_digit(text[0]) || text[0] == '-') return false;
  for (const std::string_view sign : {"<=", ">=", "<", ">", "≤", "≥"}) {
    if (!text.starts_with(sign)) continue;
    text = trim(text.substr(sign.size()));
    return true;
  }
  return false;
}

// Empty if the text is not a pressure.
std::pair<std::string_view, std::string_view> parts_of_pressure(std::string_view text) {
  if (lower_case(text).ends_with("mmhg")) text.remove_suffix(4);
  const std::size_t slash = text.find('/');
  if (slash == std::string_view::npos) return {};
  const std::string_view high = trim(text.substr(0, slash));
  const std::string_view low = trim(text.substr(slash + 1));
  if (high.empty() || low.empty() || !all_digits(high) || !all_digits(low)) return {};
  return {high, low};
}

}  // namespace

std::optional<LabResults> read_lab_results(Entries entries, bool quantity) {
  const auto decorated = [](std::string_view text) {
    return !text.empty() && !is_letter(text[0]) &&
           (!is_digit(text.back()) || take_sign(text) || text.find('/') != std::string_view::npos);
  };
  if (std::ranges::none_of(entries.texts, decorated)) return std::nullopt;
  LabResults results{.numbers = {entries.texts.begin(), entries.texts.end()}};
  std::size_t plain = 0;
  std::size_t plain_cells = 0;
  std::size_t cells = 0;
  std::size_t unit_cells = 0;
  std::size_t words = 0;
  const bool flags = has_flags(entries);
  bool flagged = false;
  for (std::size_t i = 0; i < entries.texts.size(); ++i) {
    std::string_view text = entries.texts[i];
    if (text.empty() || is_missing_among_numbers(text)) continue;
    cells += entries.uses[i];
    const bool limit = take_sign(text);
    flagged |= flags && take_flag(text);
    std::string_view unit;
    if (!read_number(text).any()) {
      const std::size_t end = std::min(text.size(), text.find_first_not_of("0123456789.,+- "));
      unit = text.substr(end);
      text = trim(text.substr(0, end));
      if (!read_number(text).any() || !is_unit(unit)) {
        if (++words > 2 && !quantity) return std::nullopt;
        continue;
      }
      if (results.unit.empty()) {
        results.unit = unit;
        results.first_with_unit = i;
      }
      if (lower_case(unit) != lower_case(results.unit)) return LabResults{.in_second_unit = i};
      unit_cells += entries.uses[i];
    }
    results.numbers[i] = text;
    if (limit) results.limits.push_back(i);
    plain += limit ? 0 : 1;
    plain_cells += limit ? 0 : entries.uses[i];
  }
  if (results.limits.empty() && results.unit.empty() && !flagged) return std::nullopt;
  results.most_have_unit = 2 * unit_cells > cells;
  // A few doses or visits, such as "10 mg" and "3m", are the names of groups.
  const bool groups = plain < kLeastPlainNumbers && !results.unit.empty() &&
                      results.unit.find_first_of("/%") == std::string_view::npos;
  if (groups && !quantity) return std::nullopt;
  const bool numbers = plain_cells * 4 >= cells * 3 || (words == 0 && plain >= kLeastPlainNumbers);
  return quantity || numbers ? std::optional(std::move(results)) : std::nullopt;
}

std::vector<RawColumn> split_pressures(const RawColumn& column) {
  std::vector<std::pair<std::string_view, std::string_view>> parts;
  std::size_t plausible = 0;
  std::size_t others = 0;
  for (std::size_t i = 0; i < column.entries(); ++i) {
    const std::string_view text = column.entry(i);
    auto& [high, low] = parts.emplace_back(parts_of_pressure(text));
    // Sight is 20/40, a dose 50/500, and a month 12/2020.
    const double systolic = read_plain_number(high);
    const double diastolic = read_plain_number(low);
    if (systolic >= 60 && systolic <= 300 && diastolic >= 20 && diastolic < systolic) {
      ++plausible;
    } else if (!is_missing_mark(text) && !is_missing_among_numbers(text) &&
               ++others > plausible + 3) {
      return {};
    }
    // Another spelling is kept whole, and is then reported or found missing as in any column.
    if (high.empty()) high = low = text;
  }
  if (plausible == 0 || plausible < others * 4) return {};
  std::vector<RawColumn> halves(2);
  halves[0].name = halves[1].name = column.name;
  for (const std::uint32_t entry : column.entry_of_row()) {
    halves[0].add(parts[entry].first);
    halves[1].add(parts[entry].second);
  }
  return halves;
}

}  // namespace cohortmap::agent
