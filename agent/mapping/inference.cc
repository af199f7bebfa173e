#include "agent/mapping/inference.h"

#include "agent/mapping/conventions.h"
#include "agent/sources/partial_dates.h"
#include "common/base/text.h"

namespace cohortmap::agent {
namespace {

constexpr std::size_t kExactDigits = 15;
// Past so many numbers without a date, none of them is looked at as a year.
constexpr std::size_t kEntriesBeforeADate = 300;

// A capital and at least two digits, as in V27 and E11.9.
bool is_lettered_code(std::string_view text) {
  return text.size() >= 3 && text.size() <= 8 && is_upper(text[0]) &&
         all_digits(text.substr(1, 2)) && text.find(' ') == std::string_view::npos;
}

// What the cells look like, counted.
struct Census {
  std::size_t known = 0, numbers = 0, dates = 0, partial_dates = 0, truths = 0, marks = 0,
              words = 0;
  std::size_t distinct_numbers = 0, distinct_words = 0, lettered_codes = 0, icd9_codes = 0;
  std::size_t whole = 0, fewest_digits = SIZE_MAX, most_digits = 0;
  std::size_t first_word = SIZE_MAX;
  bool leading_zero = false, three_digits = false;
};

Census take_census(Entries entries, std::vector<Readings>& numbers) {
  Census census;
  numbers.resize(entries.texts.size());
  for (std::size_t i = 0; i < entries.texts.size(); ++i) {
    const std::string_view text = entries.texts[i];
    if (text.empty()) continue;
    census.known += entries.uses[i];
    numbers[i] = read_number(text);
    if (census.dates > 0 || !numbers[i].any() || i < kEntriesBeforeADate)
      census.partial_dates += read_partial_date(text) ? entries.uses[i] : 0;
    if (numbers[i].any()) {
      census.numbers += entries.uses[i];
      ++census.distinct_numbers;
      census.leading_zero |= has_leading_zero(text);
      census.three_digits |= numbers[i].first >= 100;
      if (!all_digits(text)) continue;
      ++census.whole;
      census.fewest_digits = std::min(census.fewest_digits, text.size());
      census.most_digits = std::max(census.most_digits, text.size());
    } else if (read_date(text, kAnyCentury).any()) {
      census.dates += entries.uses[i];
    } else if (!std::isnan(read_truth(text))) {
      census.truths += entries.uses[i];
    } else if (is_missing_among_numbers(text)) {
      census.marks += entries.uses[i];
    } else {
      census.words += entries.uses[i];
      ++census.distinct_words;
      census.first_word = std::min(census.first_word, i);
      if (!is_lettered_code(text)) continue;
      ++census.lettered_codes;
      if (text[0] == 'V' || text[0] == 'E') ++census.icd9_codes;
    }
  }
  return census;
}

// Fills in the rest of `found` on the way.
ColumnType decide(Entries entries, NameHint hint, bool may_number_rows, Inference& found) {
  const Census census = take_census(entries, found.numbers);
  const std::size_t cells = census.known - census.marks;
  if (cells == 0) {
    // A column of nothing but X is unfilled; X here and there is a ticked box.
    const bool unfilled =
        census.known == 0 || (entries.texts.size() == 1 && entries.texts[0] == "X");
    return unfilled ? ColumnType::kNumeric : ColumnType::kCategorical;
  }
  if (census.truths == cells) return ColumnType::kNumeric;
  // Years or months alone are numbers or categories.
  if ((census.dates + census.partial_dates) * 4 >= cells * 3 && census.dates * 10 >= cells)
    return ColumnType::kDate;

  const bool lettered =
      census.distinct_words > 0 &&
      (census.icd9_codes == census.distinct_words ||
       (census.lettered_codes >= 3 && census.lettered_codes * 10 >= census.distinct_words * 9));
  const bool numeric = census.numbers * 4 >= cells * 3 ||
                       (census.distinct_numbers >= 10 && census.distinct_words <= 2);
  const bool all_whole = census.whole == census.distinct_numbers && census.numbers == cells;
  const bool serial = census.distinct_numbers == cells && cells >= 30 &&
                      census.fewest_digits >= 7 && census.fewest_digits == census.most_digits;
  const bool row_numbers = may_number_rows && census.distinct_numbers == cells;
  if (all_whole &&
      (serial || row_numbers || (census.most_digits > kExactDigits && hint != NameHint::kCode))) {
    return ColumnType::kIdentifier;
  }
  found.verbatim = lettered || census.leading_zero ||
                   (hint == NameHint::kCode && (census.three_digits || !numeric));
  if (numeric && !found.verbatim && hint != NameHint::kKey) return ColumnType::kNumeric;
  found.codes_by_their_zeros = numeric && census.leading_zero;
  if (!found.verbatim && census.words > 0 && census.numbers > census.words)
    found.stray_word = census.first_word;
  if (hint == NameHint::kProse) return ColumnType::kText;
  // Diagnoses in a small cohort can be nearly all different without being identifiers.
  found.may_be_personal = hint != NameHint::kCode && !(lettered && census.distinct_words < cells);
  return ColumnType::kCategorical;
}

}  // namespace

bool is_range(std::string_view text) {
  const std::size_t dash = text.find_first_of("-/");
  if (dash == std::string_view::npos || has_leading_zero(text)) return false;
  return read_plain_number(trim(text.substr(0, dash))) <
         read_plain_number(trim(text.substr(dash + 1)));
}

Inference infer_type(Entries entries, NameHint hint, bool may_number_rows) {
  Inference found;
  found.type = decide(entries, hint, may_number_rows, found);
  return found;
}

}  // namespace cohortmap::agent
