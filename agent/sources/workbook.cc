#include "agent/sources/workbook.h"

#include <algorithm>

#include "agent/sources/spelling.h"
#include "common/base/text.h"

namespace cohortmap::agent {
namespace {

constexpr double kEpoch1900 = -25569;  // 1899-12-30.
constexpr double kEpoch1904 = -24107;

// A format without its quoted text, escaped characters, colours and locales.
std::string placeholders_in(std::string_view format) {
  std::string kept;
  for (std::size_t i = 0; i < format.size() && format[i] != ';'; ++i) {
    if (format[i] == '"' || format[i] == '[') {
      const std::size_t end =
          std::min(format.size(), format.find(format[i] == '"' ? '"' : ']', i + 1));
      const std::string inside = lower_case(format.substr(i, end - i));
      if (inside == "[h" || inside == "[hh") kept += 'h';
      i = end;
    } else if (format[i] == '\\' || format[i] == '_' || format[i] == '*') {
      ++i;
    } else {
      kept += format[i];
    }
  }
  return lower_case(kept);
}

}  // namespace

void CellStyles::add_style(std::uint32_t format) {
  Style& style = styles.emplace_back();
  const auto own = formats.find(format);
  if (own == formats.end()) {
    const auto within = [&](std::uint32_t first, std::uint32_t last) {
      return format >= first && format <= last;
    };
    style.time = within(18, 21) || within(45, 47);
    style.date = within(14, 17) || format == 22 || within(27, 36) || within(50, 58);
    return;
  }
  const std::string shown = placeholders_in(own->second);
  style.time =
      shown.find_first_of("hs") != std::string::npos && shown.find(':') != std::string::npos;
  style.date = shown != "standard" && (shown.find_first_of("dy") != std::string::npos ||
                                       shown.find("mmm") != std::string::npos);
  if (shown.size() > 1 && shown.find_first_not_of('0') == std::string::npos)
    style.digits = shown.size();
}

std::string CellStyles::spell(double number, std::size_t style) const {
  const Style shown = style < styles.size() ? styles[style] : Style();
  if (shown.date) {
    // Excel counts a 29 February 1900 that never was.
    const double days = number + (from_1904 ? kEpoch1904 : kEpoch1900 + (number < 61 ? 1 : 0));
    if (is_date(days)) return spell_date(days);
  } else if (shown.time) {
    return spell_time(number * kSecondsInDay);
  }
  std::string text = spell_number(number);
  if (text.size() < shown.digits && std::ranges::all_of(text, is_digit))
    text.insert(0, shown.digits - text.size(), '0');
  return text;
}

std::size_t choose_sheet(const std::vector<SheetName>& sheets, const Source& source,
                         RawTable& table) {
  if (sheets.empty()) throw unreadable(table.origin, "the workbook has no sheet of cells.");
  std::vector<std::string> names;
  for (const SheetName& sheet : sheets) names.push_back(printable(sheet.name));
  std::size_t chosen =
      (std::ranges::find(sheets, false, &SheetName::hidden) - sheets.begin()) % sheets.size();
  if (!source.sheet.empty()) {
    chosen = std::ranges::find(names, lower_case(source.sheet), lower_case) - names.begin();
    const double number = read_plain_number(source.sheet);
    if (chosen == names.size() && number >= 1 && number <= static_cast<double>(names.size())) {
      chosen = static_cast<std::size_t>(number) - 1;
    }
    if (chosen == names.size()) {
      throw unreadable(table.origin, "the workbook lacks the sheet that the mapping names.",
                       "Its sheets are " + join(names, ", ") + ".");
    }
  } else if (sheets.size() > 1) {
    table.notes.push_back({"The sheet " + quote(names[chosen]) + " is read, of " +
                           join(names, ", ") + ". Set sheet under [source] for another."});
  }
  table.origin += " sheet " + quote(names[chosen]);
  return chosen;
}

void SheetCells::set(std::uint32_t row, std::uint32_t column, std::string_view text) {
  text = trim_cell(text);
  if (text.empty()) return;
  if (row < row_) throw unreadable(table_.origin, "its rows are out of order. Save it again.");
  if (row > row_) {
    end_row();
    if (row > row_ + 1) layout_.add({}, row);
    row_ = row;
  }
  check_field(table_.origin, text.size(), row + 1);
  check_shape(table_.origin, std::size_t{column} + 1, 0);
  if (column >= cells_.size()) cells_.resize(column + 1);
  cells_[column] = text;
}

void SheetCells::end_row() {
  layout_.add(std::vector<std::string_view>(cells_.begin(), cells_.end()), row_ + 1);
  cells_.clear();
}

void SheetCells::finish() {
  end_row();
  layout_.finish();
  table_.typed_numbers = true;
}

}  // namespace cohortmap::agent
