#include "agent/mapping/typing.h"

#include <algorithm>
#include <deque>
#include <set>
#include <unordered_map>

#include "agent/mapping/conventions.h"
#include "agent/mapping/identifiers.h"
#include "agent/mapping/inference.h"
#include "agent/mapping/lab_results.h"
#include "agent/mapping/missing_codes.h"
#include "agent/sources/partial_dates.h"
#include "agent/sources/spelling.h"
#include "common/base/text.h"
#include "common/base/text_table.h"

namespace cohortmap::agent {
namespace {

constexpr std::size_t kNoEntry = SIZE_MAX;
// In a smaller column, any value can lie far from the rest.
constexpr std::size_t kCellsToJudgeSpread = 20;

// A new name does not hide what the source's name or label says of a person.
NameHint hint_for(const RawColumn& raw, const ColumnRule& rule) {
  const NameHint given = hint_of(rule.name);
  const NameHint original = rule.name == raw.name ? given : hint_of(raw.name);
  if (concerns_a_person(std::min(given, original))) return std::min(given, original);
  if (const NameHint labelled = hint_of(raw.label); concerns_a_person(labelled)) {
    // "Age from the date of birth" and "Days to phone call" are sentences, and not names.
    if (std::ranges::count(raw.label, ' ') <= 3) return labelled;
  }
  return given == NameHint::kNone || given == NameHint::kMeasure ? std::min(given, original)
                                                                 : given;
}

// In a column that is known to hold numbers or dates. HL7's reasons for having no value, which
// REDCap offers too, are no sign of that, since "UNK" is as often a category.
bool stands_for_none(std::string_view text) {
  constexpr std::array<std::string_view, 7> kReasons{"UNK",  "NASK", "ASKU", "NAV",
                                                     "NAVU", "NI",   "MSK"};
  return is_missing_among_numbers(text) || std::ranges::count(kReasons, text) > 0;
}

// Types one column.
class Typist {
 public:
  Typist(const RawTable& table, const RawColumn& raw, const ColumnRule& rule,
         const Conventions& conventions, std::vector<Note>& notes)
      : table_(table),
        raw_(raw),
        rule_(rule),
        conventions_(conventions),
        notes_(notes),
        hint_(hint_for(raw, rule)),
        verbatim_(rule.verbatim),
        entry_of_row_(raw.entry_of_row()),
        uses_(raw.entries()),
        values_(raw.entries(), kMissing) {}

  Column run() {
    for (const std::uint32_t entry : entry_of_row_) ++uses_[entry];
    clean();
    if (!rule_.settled) look_for_identifier();
    take_lab_results();
    info_ = {.name = rule_.name,
             .type = rule_.type ? *rule_.type : infer(),
             .label = rule_.label.empty() ? raw_.label : rule_.label,
             .unit = rule_.unit.empty() ? unit_of_cells_ : rule_.unit,
             .higher = rule_.higher,
             .lower = rule_.lower};
    if (has_levels(info_.type)) {
      rule_.levels.empty() ? find_levels() : match_levels();
    } else {
      info_.type == ColumnType::kDate ? read_dates() : read_numbers();
    }
    if (info_.type == ColumnType::kNumeric && info_.problem.empty()) {
      remark_on_day_numbers();
      remark_on_missing_codes();
    }
    info_.caveat = join(caveats_, " ");
    const bool personal = info_.type == ColumnType::kIdentifier || info_.type == ColumnType::kText;
    if (doubt_.empty() && !personal)
      doubt_ = personal_values({texts_, uses_}, values_, info_.type, hint_);
    info_.withheld = personal || !rule_.offer.value_or(doubt_.empty());
    if (!info_.problem.empty()) std::ranges::fill(values_, kMissing);
    Column column{info_, fault_, verbatim_, std::make_shared<Levels>(levels_),
                  EncodedValues::encode(values_, entry_of_row_)};
    column.hint = hint_;
    column.guessed =
        !rule_.settled && !rule_.verbatim && rule_.levels.empty() && rule_.unit.empty();
    if (info_.withheld) column.why_withheld = doubt_;
    return column;
  }

 private:
  // Applies recodes and missing marks. A missing entry's text is empty from here on.
  void clean() {
    std::vector<std::string> marks = conventions_.missing;
    marks.insert(marks.end(), rule_.conventions.missing.begin(), rule_.conventions.missing.end());
    texts_.reserve(raw_.entries());
    recoded_.resize(raw_.entries());
    std::size_t failed_formulas = 0;
    std::size_t first_failed = kNoEntry;
    for (std::size_t i = 0; i < raw_.entries(); ++i) {
      std::string_view text = raw_.entry(i);
      if (const std::string* recoded = find_recode(text)) {
        text = *recoded;
        recoded_[i] = true;
      } else if (std::ranges::any_of(marks, [&](const auto& mark) { return same(text, mark); }) ||
                 (is_missing_mark(text) && std::ranges::count(rule_.levels, text) == 0)) {
        text = {};
      } else if (is_formula_error(text)) {
        failed_formulas += uses_[i];
        first_failed = std::min(first_failed, i);
        text = {};
      }
      texts_.push_back(text);
      if (!text.empty()) known_ += uses_[i];
    }
    if (failed_formulas == 0) return;
    notes_.push_back({where(first_failed) + " is a formula that failed. Such cells (" +
                          with_commas(failed_formulas) + " in all) are read as missing.",
                      true});
  }

  // Leaves the bare numbers of results such as "<0.5" and "6.7 mmol/L".
  void take_lab_results() {
    const bool other = rule_.type ? rule_.type != ColumnType::kNumeric
                                  : !doubt_.empty() || raw_.stored == Stored::kLabels;
    if (other || !rule_.levels.empty() || raw_.stored == Stored::kNumber) return;
    std::optional<LabResults> results =
        read_lab_results({texts_, uses_}, rule_.type || !rule_.unit.empty());
    if (!results) return;
    if (results->in_second_unit) {
      notes_.push_back({where(*results->in_second_unit) +
                            " is in another unit than the cells before it, so the column " +
                            "is not read as numbers. Export it in one unit, or with the unit in a "
                            "column of its own.",
                        true});
      return;
    }
    unit_of_cells_ = results->unit;
    const bool converted = rule_.conversion.scale != 1 || rule_.conversion.offset != 0;
    if (!rule_.unit.empty() && !unit_of_cells_.empty() &&
        converted == (lower_case(rule_.unit) == lower_case(unit_of_cells_))) {
      other_unit_ = results->first_with_unit;
    }
    // The unit of the cells is not that of the converted numbers. And a unit leaves the site, so a
    // remark in a few cells must not be taken for one.
    if (converted || !results->most_have_unit) unit_of_cells_.clear();
    texts_ = std::move(results->numbers);
    lab_results_ = true;
    if (results->limits.empty()) return;
    const BeyondLimit own = rule_.conventions.beyond_limit;
    const BeyondLimit beyond = own != BeyondLimit::kUnsaid ? own : conventions_.beyond_limit;
    if (beyond == BeyondLimit::kLeftOut) {
      for (const std::size_t entry : results->limits) texts_[entry] = {};
    }
    caveats_.push_back(
        quote(rule_.name) + " has results beyond a limit of measurement, which " +
        (beyond == BeyondLimit::kLeftOut ? "are left out." : "count as that limit."));
    if (beyond != BeyondLimit::kUnsaid) return;
    notes_.push_back({where(results->limits[0]) + " counts as its limit, and so do others like " +
                      R"(it. To leave them out, set beyond_limit = "missing".)"});
  }

  [[nodiscard]] bool same(std::string_view text, std::string_view declared) const {
    if (text == declared) return true;
    if (verbatim_ || has_leading_zero(text)) return false;
    const Readings number = read_number(text);
    return (std::isnan(number.first) ? number.second : number.first) == read_plain_number(declared);
  }

  [[nodiscard]] const std::string* find_recode(std::string_view text) const {
    if (rule_.recode.empty()) return nullptr;
    auto found = rule_.recode.find(text);
    if (found == rule_.recode.end() && !verbatim_ && !std::isnan(read_plain_number(text))) {
      found = rule_.recode.find(exact_text(read_plain_number(text)));
    }
    return found == rule_.recode.end() ? nullptr : &found->second;
  }

  void look_for_identifier() {
    doubt_ = identifying_name({texts_, uses_}, hint_);
    // An amount with a unit may have any number of digits, and a birth date keeps its type.
    if (!doubt_.empty() || !rule_.unit.empty() || hint_ == NameHint::kBirthDate) return;
    doubt_ = identifying_values({texts_, uses_}, hint_);
    if (!doubt_.empty() && hint_ == NameHint::kNone) hint_ = NameHint::kPersonalNumber;
  }

  ColumnType infer() {
    if (!rule_.levels.empty()) return ColumnType::kCategorical;
    if (!doubt_.empty()) return ColumnType::kIdentifier;
    if (raw_.stored == Stored::kLabels) return ColumnType::kCategorical;
    if (!rule_.unit.empty() || rule_.conversion.scale != 1 || lab_results_)
      return ColumnType::kNumeric;
    if (known_ == 0 && raw_.stored != Stored::kNumber) {
      if (raw_.stored == Stored::kDate || names_a_date(raw_.name)) return ColumnType::kDate;
      if (raw_.stored == Stored::kText) return ColumnType::kCategorical;
    }
    Inference found = infer_type({texts_, uses_}, hint_, raw_.name == "column_1");
    verbatim_ = found.verbatim;
    may_be_personal_ = found.may_be_personal;
    numbers_ = std::move(found.numbers);
    if (found.codes_by_their_zeros) {
      note(
          "has leading zeros, so it is read as codes. If it holds quantities, set type = "
          "\"numeric\".");
    }
    if (found.stray_word) {
      notes_.push_back({where(*found.stray_word) + " is not a number, so the column is read as " +
                            "categories. If it holds quantities, set type = \"numeric\".",
                        true});
    }
    return found.type;
  }

  // Whether the cells that cannot be read are at most one in a hundred. If so, and the mapping
  // allows it, they are missing from here on.
  bool pass_over_bad_cells(const std::vector<Readings>& readings, Convention convention,
                           const std::string& kind) {
    std::vector<std::size_t> bad;
    std::size_t cells = 0;
    for (std::size_t i = 0; i < readings.size(); ++i) {
      const double value =
          convention == Convention::kSecond ? readings[i].second : readings[i].first;
      if (texts_[i].empty() || !std::isnan(value) || stands_for_none(texts_[i])) continue;
      bad.push_back(i);
      cells += uses_[i];
    }
    if (bad.empty() || 100 * cells > known_) return false;
    if (!rule_.conventions.skip_bad_cells.value_or(conventions_.skip_bad_cells.value_or(false)))
      return true;
    notes_.push_back({where(bad[0]) + " is not a " + kind + ". Such cells (" + with_commas(cells) +
                          " in all) are read as missing.",
                      true});
    caveats_.push_back(quote(rule_.name) + " has a few cells that are not " + kind +
                       "s, and they count as missing.");
    for (const std::size_t entry : bad) texts_[entry] = {};
    return true;
  }

  bool spoils_as_unreadable(std::size_t entry, bool otherwise_written, bool few_bad,
                            const std::string& kind, const std::string& setting) {
    if (otherwise_written) {
      return spoils(entry, "is not written like the other " + kind + "s",
                    "Correct it, or set " + setting + ".");
    }
    if (kind == "number" && is_range(texts_[entry])) {
      return spoils(entry, "is a range",
                    "Recode it to one number, or list it under missing values. If the column "
                    "holds bands, set type = \"categorical\".");
    }
    return spoils(
        entry, "is not a " + kind,
        std::string("Correct it, or list it under missing values.") +
            (few_bad ? " To read all such cells as missing, set bad_cells = \"missing\"." : "") +
            (rule_.type ? "" : " If the column holds categories, set type = \"categorical\"."));
  }

  // Picks one reading for the whole column. Sets a problem if a cell has none, or has two that
  // nothing decides between.
  void choose(const std::vector<Readings>& readings, Convention declared, Convention of_table,
              const std::string& kind, const std::string& setting) {
    Votes votes;
    for (std::size_t i = 0; i < readings.size(); ++i) votes.add(readings[i], uses_[i]);
    Convention convention = declared != Convention::kUnknown ? declared : votes.majority();
    if (convention == Convention::kUnknown) convention = of_table;
    const bool few_bad = pass_over_bad_cells(readings, convention, kind);
    std::set<std::string> marks;
    for (std::size_t i = 0; i < readings.size(); ++i) {
      if (texts_[i].empty()) continue;
      const auto [first, second] = readings[i];
      values_[i] = convention == Convention::kSecond ? second : first;
      if (std::isnan(values_[i])) {
        if (stands_for_none(texts_[i])) {
          marks.insert(quote(texts_[i]));
          continue;
        }
        if (spoils_as_unreadable(i, readings[i].any(), few_bad, kind, setting)) return;
        continue;
      }
      if (convention == Convention::kUnknown && first != second && !plainly_decimal(i, kind)) {
        if (spoils(i, "is an ambiguous " + kind, "Set " + setting + " under [source].")) return;
      }
    }
    if (!marks.empty()) {
      note("has " + join(std::vector(marks.begin(), marks.end()), " and ") + ", read as missing.");
    }
  }

  // A spreadsheet that loses a date's format shows a number of days: 43861 for 2020-01-31.
  void remark_on_day_numbers() {
    if (rule_.type || !info_.unit.empty() || known_ == 0) return;
    const auto day = [](double days) { return days > 10'000 && days < 60'000; };
    // From 1990 to 2039.
    const auto recent = [](double days) { return !(days < 32'874 || days > 51'135); };
    const bool named = names_a_date(raw_.name) && std::ranges::any_of(values_, day);
    if (!named && !(known_ >= 10 && std::ranges::any_of(values_, day) &&
                    std::ranges::all_of(values_, recent)))
      return;
    notes_.push_back({table_.origin + ", column " + quote(raw_.name) +
                          " is read as numbers. If they are a spreadsheet's " +
                          "dates, derive them with the expression date(1899, 12, 30) + x.",
                      true});
  }

  // Zero is so often real that only `check` mentions it.
  void remark_on_missing_codes() {
    if (known_ < kCellsToJudgeSpread) return;
    std::vector<std::string> codes;
    for (const double code : likely_missing_codes(values_)) codes.push_back(exact_text(code));
    if (codes.empty()) return;
    const bool warning = codes.size() > 1 || codes[0] != "0";
    notes_.push_back({"Column " + quote(raw_.name) + " has " + join(codes, " and ") +
                          ", far from its other values. If that means \"not measured\", set " +
                          "missing = [" + join(codes, ", ") + "].",
                      warning});
    if (!warning) return;
    caveats_.push_back(quote(rule_.name) + " has values that look like codes for \"missing\", " +
                       "and they are counted as numbers. The site's log names them.");
  }

  // 1.234 raises no doubt except in a file from a land of decimal commas.
  [[nodiscard]] bool plainly_decimal(std::size_t entry, const std::string& kind) const {
    return kind == "number" && !table_.semicolons && texts_[entry].find(',') == std::string::npos;
  }

  void read_numbers() {
    if (other_unit_ != kNoEntry) {
      return fail(other_unit_, "is in another unit than the mapping says",
                  "Give the column's own unit under [columns].");
    }
    numbers_.resize(texts_.size());
    bool truths = false;
    for (std::size_t i = 0; i < texts_.size(); ++i) {
      if (!numbers_[i].any()) numbers_[i] = read_number(texts_[i]);
      // A recoded value is the mapping's own, and has a decimal point whatever the file has.
      if (recoded_[i] || (table_.typed_numbers && !std::isnan(read_plain_number(texts_[i])))) {
        numbers_[i].second = numbers_[i].first;
      }
      truths |= !numbers_[i].any() && !std::isnan(read_truth(texts_[i]));
    }
    const auto is_flag = [](double value) { return std::isnan(value) || value == 0 || value == 1; };
    if (truths && std::ranges::all_of(numbers_, is_flag, &Readings::first)) {
      for (std::size_t i = 0; i < texts_.size(); ++i) {
        if (!numbers_[i].any()) numbers_[i] = {read_truth(texts_[i]), read_truth(texts_[i])};
      }
    }
    choose(numbers_,
           raw_.stored == Stored::kNumber ? Convention::kFirst : rule_.conventions.decimal,
           conventions_.decimal, "number", R"(decimal = "." or decimal = ",")");
    if (rule_.conversion.scale != 1 || rule_.conversion.offset != 0) {
      for (double& value : values_) {
        value = value * rule_.conversion.scale + rule_.conversion.offset;
        if (std::isinf(value)) value = kMissing;
      }
    }
    apply_range();
    const auto other = std::ranges::find_if_not(values_, is_flag);
    for (std::size_t i = 0; i < values_.size() && info_.type == ColumnType::kBinary; ++i) {
      if (!is_flag(values_[i]) &&
          spoils(i, "is neither 0 nor 1", "Recode it, or list it under missing values."))
        break;
    }
    const bool any = std::ranges::any_of(values_, [](double value) { return !std::isnan(value); });
    if (!rule_.type && !lab_results_ && any && other == values_.end() && info_.problem.empty()) {
      info_.type = ColumnType::kBinary;
    }
  }

  // Gives a day to each date of which only the year or the month is known.
  void complete_dates(std::vector<Readings>& dates) {
    const PartialDates own = rule_.conventions.partial_dates;
    const PartialDates rule = own != PartialDates::kUnsaid ? own : conventions_.partial_dates;
    const bool skipped =
        rule_.conventions.skip_bad_cells.value_or(conventions_.skip_bad_cells.value_or(false));
    bool any = false;
    for (std::size_t i = 0; i < dates.size() && !(skipped && rule == PartialDates::kUnsaid); ++i) {
      const std::optional<Period> period =
          dates[i].any() ? std::nullopt : read_partial_date(texts_[i]);
      if (!period) continue;
      if (rule == PartialDates::kUnsaid) {
        if (spoils(
                i, "is a date without its day",
                R"(Say which day of its month or year counts, with partial_dates = "first", "middle" or "last", or set it to "missing".)"))
          return;
        continue;
      }
      any = true;
      const double day = rule == PartialDates::kFirst ? period->first
                         : rule == PartialDates::kLast
                             ? period->last
                             : std::floor((period->first + period->last) / 2);
      dates[i] = {day, day};
      if (rule == PartialDates::kLeftOut) texts_[i] = {};
    }
    if (!any) return;
    constexpr std::array kOutcomes{"", "count as the first day that they can mean.",
                                   "count as the middle of their month or year.",
                                   "count as the last day that they can mean.", "are left out."};
    caveats_.push_back(quote(rule_.name) + " has dates without a day, which " +
                       kOutcomes.at(static_cast<std::size_t>(rule)));
  }

  void read_dates() {
    const int first_year =
        rule_.conventions.first_year != 0 ? rule_.conventions.first_year : conventions_.first_year;
    std::vector<Readings> dates(texts_.size());
    for (std::size_t i = 0; i < texts_.size(); ++i) {
      std::string text(texts_[i]);
      if (text.size() == 8 && all_digits(text)) text.insert(6, "-").insert(4, "-");
      dates[i] = read_date(text, first_year);
      if (!dates[i].any() && read_date(text, kAnyCentury).any()) {
        if (spoils(
                i, "is a date with an ambiguous two-digit year",
                "Set the earliest year that it can mean under [source], as in first_year = 1930."))
          return;
      }
    }
    complete_dates(dates);
    choose(dates, rule_.conventions.date_order, conventions_.date_order, "date",
           R"(date_order = "dmy" or date_order = "mdy")");
    apply_range();
  }

  void apply_range() {
    if (!rule_.range) return;
    std::size_t cells = 0;
    std::size_t first = kNoEntry;
    for (std::size_t i = 0; i < values_.size(); ++i) {
      if (!(values_[i] < rule_.range->first || values_[i] > rule_.range->second)) continue;
      values_[i] = kMissing;
      cells += uses_[i];
      first = std::min(first, i);
    }
    if (cells == 0) return;
    notes_.push_back({where(first) + " is outside the plausible range. Such values (" +
                          with_commas(cells) + " in all) are read as missing.",
                      true});
  }

  // The one spelling of a category or an identifier that is a number.
  std::string_view canonical(std::string_view text) {
    if (verbatim_ || has_leading_zero(text) || text.find('.') == std::string_view::npos)
      return text;
    const double number = read_plain_number(text);
    if (std::isnan(number)) return text;
    if (info_.type == ColumnType::kCategorical) return respelled_.emplace_back(exact_text(number));
    const std::size_t last = text.find_last_not_of('0');
    return text[last] == '.' && last > 0 ? text.substr(0, last) : text;
  }

  void find_levels() {
    // Most comparisons are settled by the first eight bytes, which are kept beside the entry.
    std::vector<std::pair<std::uint64_t, std::uint32_t>> order;
    order.reserve(texts_.size());
    std::size_t letters = 0;
    std::size_t spaces = 0;
    for (std::size_t i = 0; i < texts_.size(); ++i) {
      if (texts_[i].empty()) continue;
      const std::string_view text = texts_[i] = canonical(texts_[i]);
      std::uint64_t start = 0;
      for (std::size_t at = 0; at < 8; ++at) {
        start = start << 8U | (at < text.size() ? static_cast<std::uint8_t>(text[at]) : 0U);
      }
      order.emplace_back(start, i);
      letters += text.size();
      if (may_be_personal_) spaces += std::ranges::count(text, ' ');
    }
    std::ranges::sort(order, [&](const auto& a, const auto& b) {
      return a.first != b.first ? a.first < b.first : texts_[a.second] < texts_[b.second];
    });
    levels_.reserve(order.size());
    for (const auto& [start, entry] : order) {
      if (levels_.empty() || levels_.back() != texts_[entry]) levels_.push_back(texts_[entry]);
      values_[entry] = static_cast<double>(levels_.size() - 1);
    }
    if (!may_be_personal_) return;
    const bool few_but_like_names =
        levels_.size() >= 10 && levels_.size() * 10 >= known_ * 9 && letters >= 5 * order.size();
    const bool mostly_unique =
        few_but_like_names || (levels_.size() > 20 && levels_.size() * 2 > known_);
    const bool sentences = letters > 40 * order.size() && levels_.size() * 10 > known_;
    if (sentences || (mostly_unique && spaces >= 2 * order.size())) {
      info_.type = ColumnType::kText;
    } else if (mostly_unique) {
      info_.type = ColumnType::kIdentifier;
    }
    if (info_.type != ColumnType::kCategorical) doubt_ = "most of its values differ";
  }

  void match_levels() {
    levels_.assign(rule_.levels.begin(), rule_.levels.end());
    if (info_.type != ColumnType::kOrdinal) std::ranges::sort(levels_);
    std::unordered_map<std::string, std::size_t> position;
    for (std::size_t i = 0; i < levels_.size(); ++i) position.emplace(levels_[i], i);
    for (std::size_t i = 0; i < levels_.size(); ++i) position.emplace(lower_case(levels_[i]), i);
    for (std::size_t i = 0; i < texts_.size(); ++i) {
      if (texts_[i].empty()) continue;
      const std::string text(texts_[i]);
      auto found = position.find(text);
      if (found == position.end()) found = position.find(lower_case(text));
      if (found == position.end() && !verbatim_) {
        found = position.find(exact_text(read_plain_number(text)));
      }
      if (found == position.end()) {
        if (spoils(i, "is not one of the dictionary's levels",
                   "Recode it, or list it under missing values." + suggest(text, rule_.levels)))
          return;
        continue;
      }
      values_[i] = static_cast<double>(found->second);
    }
  }

  // `budapest.csv line 212, column "chol": "2l6"`.
  [[nodiscard]] std::string where(std::size_t entry) const {
    return table_.place(std::ranges::find(entry_of_row_, entry) - entry_of_row_.begin()) +
           ", column " + quote(raw_.name) + ": " + quote(raw_.entry(entry));
  }

  // Whether the cell costs the whole column. If not, it is missing from here on.
  bool spoils(std::size_t entry, const std::string& complaint, const std::string& advice) {
    if (!conventions_.never_spoil) {
      fail(entry, complaint, advice);
      return true;
    }
    if (!std::exchange(passed_over_, true)) {
      notes_.push_back({where(entry) + " " + complaint +
                            ". Under `private` such cells are read as missing. " + advice,
                        true});
    }
    texts_[entry] = {};
    values_[entry] = kMissing;
    return false;
  }

  void fail(std::size_t entry, const std::string& complaint, const std::string& advice) {
    if (!fault_.empty()) return;
    fault_ = where(entry) + " " + complaint + ". " + advice;
    info_.problem = "It has a value that " + complaint + "; the site's log gives the place.";
  }

  void note(const std::string& text) {
    notes_.push_back({"Column " + quote(raw_.name) + " " + text});
  }

  const RawTable& table_;
  const RawColumn& raw_;
  const ColumnRule& rule_;
  const Conventions& conventions_;
  std::vector<Note>& notes_;
  NameHint hint_;
  bool verbatim_;
  bool may_be_personal_ = false;
  bool lab_results_ = false;
  bool passed_over_ = false;
  std::string unit_of_cells_;
  std::size_t other_unit_ = kNoEntry;
  std::vector<std::string> caveats_;
  std::size_t known_ = 0;  // Cells that are not missing.

  std::vector<std::uint32_t> entry_of_row_;

  // One of each for every entry.
  std::vector<std::uint32_t> uses_;
  std::vector<std::string_view> texts_;
  std::vector<bool> recoded_;
  std::vector<Readings> numbers_;
  std::vector<double> values_;

  std::deque<std::string> respelled_;
  std::vector<std::string_view> levels_;
  ColumnInfo info_;
  std::string fault_;
  std::string_view doubt_;  // Why it may point to a person.
};

}  // namespace

Column type_column(const RawTable& table, const RawColumn& raw, const ColumnRule& rule,
                   const Conventions& conventions, std::vector<Note>& notes) {
  return Typist(table, raw, rule, conventions, notes).run();
}

}  // namespace cohortmap::agent
