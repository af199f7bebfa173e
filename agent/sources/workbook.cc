#include "agent/sources/workbook.h"

#include <algorithm>

#include "agent/sources/spelling.h"
#include "common/base/text.h"
#include "common/base/text_table.h"
#include "common/text/records.h"

namespace cohortmap::agent {
namespace {

constexpr double kEpoch1900 = -25569;  // 1899-12-30.
constexpr double kEpoch1904 = -24107;
constexpr std::size_t kMostSheetsTried = 10;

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

std::size_t sheet_named(const std::string& wanted, const std::vector<std::string>& names,
                        const std::string& file) {
  const auto found = std::ranges::find(names, lower_case(wanted), lower_case);
  if (found != names.end()) return found - names.begin();
  const double number = read_plain_number(wanted);
  if (number >= 1 && number <= static_cast<double>(names.size()))
    return static_cast<std::size_t>(number) - 1;
  throw unreadable(file, "the workbook lacks the sheet that the mapping names.",
                   "Its sheets are " + join(names, ", ") + ".");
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
  std::string text = exact_text(number);
  if (text.size() < shown.digits && std::ranges::all_of(text, is_digit))
    text.insert(0, shown.digits - text.size(), '0');
  return text;
}

RawTable read_sheet(const std::vector<SheetName>& sheets, const Source& source,
                    const std::function<void(std::size_t, SheetCells&)>& read_cells) {
  const std::string file = source.file.filename().string();
  if (sheets.empty()) throw unreadable(file, "the workbook has no sheet of cells.");
  std::vector<std::string> names;
  std::vector<std::size_t> candidates;
  for (const SheetName& sheet : sheets) {
    if (!sheet.hidden && candidates.size() < kMostSheetsTried) candidates.push_back(names.size());
    names.push_back(printable(sheet.name));
  }
  if (!source.sheet.empty()) candidates = {sheet_named(source.sheet, names, file)};
  // If none has columns, the first is taken for a table of one column.
  if (candidates.size() != 1) candidates.push_back(candidates.empty() ? 0 : candidates[0]);
  for (std::size_t i = 0;; ++i) {
    const std::string name = quote(names[candidates[i]]);
    RawTable table{.origin = file + " sheet " + name};
    SheetCells cells(source, table);
    read_cells(candidates[i], cells);
    if (!cells.has_columns() && i + 1 < candidates.size()) continue;
    cells.finish();
    if (source.sheet.empty() && sheets.size() > 1) {
      table.notes.push_back({"The sheet " + name + " of " + file + " is read. Its sheets are " +
                                 join(names, ", ") + "; set sheet under [source] to choose.",
                             true});
    }
    return table;
  }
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
  has_columns_ |= !cells_.empty();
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
