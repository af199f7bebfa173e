// A column of yes and no, such as "phone" or a trial's outcome "ID14", is not withheld for its
// name, unless that is plainly a patient's ID. Nor are long numbers withheld under the name of an
// amount or a code, such as "cost" or "snomed".
#include "agent/mapping/identifiers.h"

#include "agent/mapping/conventions.h"
#include "common/base/text.h"

namespace cohortmap::agent {
namespace {

// Up to this many different values can be the answers to a question.
constexpr std::size_t kFewValues = 10;
// The shape of a column's values is judged from its first entries.
constexpr std::size_t kEntriesJudged = 2000;

// Some entries that are not missing, and the number of cells that have them.
struct Sample {
  explicit Sample(Entries entries) {
    for (std::size_t i = 0; i < entries.texts.size() && texts.size() < kEntriesJudged; ++i) {
      if (entries.texts[i].empty() || is_missing_among_numbers(entries.texts[i])) continue;
      texts.push_back(entries.texts[i]);
      cells += entries.uses[i];
    }
  }

  template <typename Test>
  [[nodiscard]] bool mostly(Test test) const {
    return static_cast<std::size_t>(std::ranges::count_if(texts, test)) * 2 > texts.size();
  }

  std::vector<std::string_view> texts;
  std::size_t cells = 0;
};

bool is_yes_or_no(std::string_view text) {
  constexpr std::string_view kAnswers =
      " 0 1 0.0 1.0 y n u t f j yes no true false unknown ja nein nee nej oui non si case control"
      " inpatient outpatient ";
  return kAnswers.find(" " + lower_case(text) + " ") != std::string_view::npos;
}

bool is_number(std::string_view text) { return read_number(text).any(); }

bool is_email_address(std::string_view text) {
  const std::size_t at = text.find('@');
  return at != std::string_view::npos && at > 0 && text.find('.', at) != std::string_view::npos &&
         text.find(' ') == std::string_view::npos;
}

// Seven digits or more, parted by marks or mixed with letters: 850101-1234, +44 20 7946 0000,
// RSSMRA85T10A562S, a UUID, Patient/1234567.
bool is_long_token(std::string_view text) {
  if (text.starts_with("Patient/") || text.starts_with("urn:uuid:")) return true;
  if (text.starts_with("NCT") || text.starts_with("ISRCTN")) return false;  // Registered trials.
  const auto fits = [](char c) {
    return is_digit(c) || is_letter(c) ||
           std::string_view(" -./+()_").find(c) != std::string_view::npos;
  };
  if (std::ranges::count_if(text, is_digit) < 7 || !std::ranges::all_of(text, fits)) return false;
  if (text.find(' ') != std::string_view::npos && std::ranges::any_of(text, is_letter))
    return false;
  // "943 476 5919" and "+4420794600" are not written as amounts are.
  return (!is_number(text) || text[0] == '+') && !read_date(text, kAnyCentury).any() &&
         !is_range(text);
}

// Whole numbers of nearly one length that are too long, or too many and too different, for amounts.
bool are_serial_numbers(const Sample& sample) {
  std::vector<std::size_t> lengths;
  std::size_t round = 0;
  for (const std::string_view text : sample.texts) {
    if (!all_digits(text)) continue;
    lengths.push_back(text.size());
    round += text.ends_with("00") ? 1 : 0;
  }
  if (lengths.size() * 10 < sample.texts.size() * 9 || lengths.empty()) return false;
  std::ranges::sort(lengths);
  // A lost leading zero shortens some, and a mark such as 0 stands among others.
  const std::size_t shortest = lengths[lengths.size() / 10];
  const std::size_t usual = lengths[lengths.size() / 2];
  if (lengths.back() != usual || shortest + 1 < usual) return false;
  if (usual >= 9) return true;
  const bool amounts = usual < 7 && round * 2 > lengths.size();
  return usual >= 6 && !amounts && lengths.size() >= 20 && lengths.size() * 2 > sample.cells;
}

// The dates of a cohort's events lie within some years of each other, and seldom long ago.
bool resemble_birth_dates(std::span<const double> values) {
  std::vector<double> days;
  std::ranges::copy_if(values, std::back_inserter(days), [](double day) { return is_date(day); });
  const auto starts_a_month = [](double day) { return civil_from_days(day).day == 1; };
  if (days.size() < kFewValues || std::ranges::all_of(days, starts_a_month)) return false;
  std::ranges::sort(days);
  const double early = days[days.size() / 4];
  const double spread = days[days.size() * 9 / 10] - days[days.size() / 10];
  return early < days_from_civil(1960, 1, 1) ||
         (early < days_from_civil(1985, 1, 1) && spread > 20 * 365);
}

}  // namespace

std::string_view identifying_values(Entries entries, NameHint hint) {
  const Sample sample(entries);
  if (sample.mostly(is_email_address)) return "it holds e-mail addresses";
  if (hint == NameHint::kCode || hint == NameHint::kMeasure) return {};
  if (sample.mostly(is_long_token) || (hint == NameHint::kNone && are_serial_numbers(sample)))
    return "its values look like personal or record numbers";
  return {};
}

std::string_view identifying_name(Entries entries, NameHint hint) {
  if (hint > NameHint::kNumberedId) return {};
  constexpr std::string_view kReason = "it is named like an identifier";
  if (hint == NameHint::kPatient) return kReason;
  const Sample sample(entries);
  const bool answers = std::ranges::all_of(sample.texts, is_yes_or_no);
  // Two rows that are numbered 0 and 1 are not answers.
  if (answers && !(hint == NameHint::kId && sample.cells == sample.texts.size())) return {};
  const bool few = sample.texts.size() <= kFewValues;
  const bool long_values = sample.mostly([](std::string_view text) {
    return text.size() >= 4 && std::ranges::any_of(text, is_digit);
  });
  switch (hint) {
    case NameHint::kName:
      return sample.mostly(is_number) ? "" : "it is named like a person's name";
    case NameHint::kShortPostcode:
      return long_values && !sample.mostly([](std::string_view text) {
        return text.find_first_of(".,") != std::string_view::npos;
      })
                 ? kReason
                 : "";
    case NameHint::kEncounter:
    case NameHint::kNumberedId:
      return few && !long_values ? "" : kReason;
    default:
      return kReason;
  }
}

std::string_view personal_values(Entries entries, std::span<const double> values, ColumnType type,
                                 NameHint hint) {
  constexpr std::string_view kBirthDate = "it is named like a birth date";
  const auto any = [&](auto test) {
    return !has_levels(type) && std::ranges::any_of(values, test);
  };
  if (hint == NameHint::kBirthDate) {
    const Sample sample(entries);
    const bool answers = !sample.texts.empty() && std::ranges::all_of(sample.texts, is_yes_or_no);
    return answers ? "" : kBirthDate;
  }
  if (hint == NameHint::kBirth) {
    // Days, seconds or digits of a date are far above any weight in grams.
    const bool dated = any([](double value) { return std::abs(value) > 1e7; });
    return type == ColumnType::kDate || dated ? kBirthDate : "";
  }
  if (hint == NameHint::kCoordinate && any([](double value) { return value > std::floor(value); }))
    return "it is named like a coordinate";
  if (type == ColumnType::kDate && hint == NameHint::kNone && resemble_birth_dates(values))
    return "its dates are spread like birth dates";
  return {};
}

}  // namespace cohortmap::agent
