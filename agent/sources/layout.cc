// Titles above the header and empty rows are passed over. So are a row of units below the header, a
// last row of totals and footnotes, each with a warning. A row of labels below the header labels
// the columns, if two or more of them hold numbers or dates.
#include "agent/sources/layout.h"

#include <algorithm>
#include <map>
#include <utility>

#include "agent/sources/spelling.h"
#include "common/base/parallel.h"
#include "common/base/text.h"

namespace cohortmap::agent {
namespace {

constexpr std::size_t kRowsToFindHeader = 60;
constexpr std::size_t kMostFootnotes = 20;
constexpr std::size_t kCellsInBatch = 1U << 17U;

bool is_value(std::string_view cell) { return read_number(cell).any() || read_date(cell).any(); }

template <typename Cells>
std::size_t filled(const Cells& cells) {
  return std::ranges::count_if(cells, [](const auto& cell) { return !cell.empty(); });
}

bool is_total(std::string_view cell) {
  if (cell.size() < 3 || cell.size() > 12 || !is_letter(cell[0])) return false;
  if (cell.ends_with(':')) cell.remove_suffix(1);
  const std::string word = lower_case(cell);
  return word == "total" || word == "totals" || word == "grand total" || word == "sum";
}

// Years head the columns of many published tables; other numbers are data.
bool is_data(const std::vector<std::string>& cells) {
  const std::size_t values = std::ranges::count_if(cells, [](const std::string& cell) {
    const double number = read_plain_number(cell);
    return read_number(cell).any() && !(cell.size() == 4 && number >= 1800 && number <= 2200);
  });
  return values * 2 > filled(cells);
}

// Whether the row below the header gives units or rules a line: it has only dashes, or words where
// the next row has values.
bool annotates_header(const std::vector<std::string>& row, const std::vector<std::string>& next) {
  std::size_t words = 0;
  for (std::size_t i = 0; i < row.size(); ++i) {
    if (row[i].find_first_not_of('-') == std::string::npos) continue;
    const bool word =
        !is_value(row[i]) && !is_missing_mark(row[i]) && !is_missing_among_numbers(row[i]);
    if (!word || i >= next.size() || !is_value(next[i])) return false;
    ++words;
  }
  return row.size() > 1 && words != 1;
}

// Whether the row below the header labels the columns, as survey tools write: it has only words,
// over values in two columns or more, and a phrase among them. `below` has the rows that follow.
template <typename Rows>
bool labels_columns(const std::vector<std::string>& row, const Rows& below) {
  std::size_t over_values = 0;
  bool phrase = false;
  for (std::size_t i = 0; i < row.size(); ++i) {
    if (row[i].empty()) continue;
    if (is_value(row[i]) || is_missing_mark(row[i]) || is_missing_among_numbers(row[i]))
      return false;
    std::size_t values = 0;
    for (const auto& next : below) {
      if (i >= next.cells.size()) continue;
      if (next.cells[i] == row[i]) return false;
      values += is_value(next.cells[i]) ? 1 : 0;
    }
    if (values * 2 <= below.size()) continue;
    // A result such as "not done" can stand in two columns of one record, but a label cannot.
    if (!is_letter(row[i][0]) && row[i].size() < 8) return false;
    if (std::ranges::count(row, row[i]) > 1) return false;
    ++over_values;
    phrase |= row[i].find(' ') != std::string::npos;
  }
  return over_values >= 2 && phrase;
}

std::vector<std::string_view> views(const std::vector<std::string>& cells) {
  return {cells.begin(), cells.end()};
}

}  // namespace

void Layout::add(std::span<const std::string_view> cells, std::uint32_t line) {
  if (line < source_.header_row || (source_.last_row != 0 && line > source_.last_row)) return;
  if (std::ranges::all_of(cells, &std::string_view::empty)) {
    gap_ = true;
    return;
  }
  const bool after_gap = std::exchange(gap_, false);
  if (started_) return add_body(cells, line, after_gap);
  held_.push_back({{cells.begin(), cells.end()}, line, after_gap});
  if (held_.size() == kRowsToFindHeader) start_table();
}

// The header is the fullest row above the first wide row of values, and the earliest of equals.
std::size_t Layout::find_header() const {
  std::map<std::size_t, std::size_t> rows_of_length;
  for (const Row& row : held_) ++rows_of_length[row.cells.size()];
  std::size_t usual = held_[0].cells.size();
  for (const auto& [length, rows] : rows_of_length) {
    if (rows > rows_of_length.at(usual)) usual = length;
  }
  std::size_t widest = 0;
  for (const Row& row : held_) {
    if (!fixed_width_ || row.cells.size() == usual) widest = std::max(widest, filled(row.cells));
  }
  const bool indented =
      std::ranges::all_of(held_, [](const Row& row) { return row.cells[0].empty(); });
  std::size_t header = 0;
  std::size_t fullest = 0;
  for (std::size_t i = 0; i < held_.size(); ++i) {
    const std::vector<std::string>& cells = held_[i].cells;
    const bool has_values = std::ranges::any_of(cells, is_value);
    // R and pandas leave the column of row numbers unnamed.
    const std::size_t names =
        std::min(widest, filled(cells) + (cells[0].empty() && !indented ? 1 : 0));
    if (names * 3 <= widest * 2) continue;
    if (fullest > 0 && has_values) break;
    if (names > fullest) {
      fullest = names;
      header = i;
    }
  }
  // A short header directly above data is a fault to report, and not a title to pass over.
  const bool short_header = header > 0 && is_data(held_[header].cells) && !held_[header].after_gap;
  return short_header ? header - 1 : header;
}

void Layout::start_table() {
  const std::size_t header = source_.header_row != 0 ? 0 : find_header();
  const std::vector<Row> rows = std::exchange(held_, {});
  const std::string line = table_.row_word + " " + std::to_string(rows[header].line);
  if (source_.header_row == 0 && is_data(rows[header].cells)) {
    throw unreadable(table_.origin,
                     line + " holds numbers where the names of the columns should be. Add a row " +
                         "of names, or set header_row under [source].");
  }
  if (header > 0) {
    table_.notes.push_back({"The header is on " + line + "; what is above it is passed over."});
  }
  for (const std::string& name : rows[header].cells) {
    table_.columns.emplace_back().name = name;
    if (!name.empty()) width_ = table_.columns.size();
  }
  started_ = true;
  std::span<const Row> body = std::span(rows).subspan(header + 1);
  if (source_.first_row == 0 && body.size() > 2 && labels_columns(body[0].cells, body.subspan(1))) {
    for (std::size_t i = 0; i < std::min(body[0].cells.size(), table_.columns.size()); ++i)
      table_.columns[i].label = printable(body[0].cells[i]);
    table_.notes.push_back(
        {table_.origin + " " + table_.row_word + " " + std::to_string(body[0].line) +
             " is read as the columns' labels. If it is data, set first_row under [source].",
         true});
    body = body.subspan(1);
  }
  if (source_.first_row == 0 && body.size() > 1 && annotates_header(body[0].cells, body[1].cells)) {
    table_.notes.push_back(
        {table_.origin + " " + table_.row_word + " " + std::to_string(body[0].line) +
             " is passed over as a row of units. If it is data, set first_row under [source].",
         true});
    body = body.subspan(1);
  }
  for (const Row& row : body) {
    add_body(views(row.cells), row.line, row.after_gap);
  }
}

void Layout::add_body(std::span<const std::string_view> cells, std::uint32_t line, bool after_gap) {
  if (line < source_.first_row) return;
  const bool thin = filled(cells) * 2 <= width_ && std::ranges::none_of(cells, is_value);
  if (source_.last_row == 0 && (thin || is_total(cells[0]))) {
    if (held_.size() == kMostFootnotes || (after_gap && !held_rows_are_notes())) store_held();
    held_.push_back({{cells.begin(), cells.end()}, line, after_gap});
    return;
  }
  if (!held_.empty()) store_held();
  store(cells, line);
}

void Layout::store(std::span<const std::string_view> cells, std::uint32_t line) {
  std::vector<RawColumn>& columns = table_.columns;
  if (cells.size() != columns.size()) {
    const bool overflows =
        cells.size() > columns.size() && filled(cells.subspan(columns.size())) > 0;
    if (fixed_width_ && (overflows || cells.size() < width_)) {
      throw unreadable(table_.origin,
                       "line " + std::to_string(line) + " has " + std::to_string(cells.size()) +
                           (cells.size() == 1 ? " field" : " fields") + ", but the header has " +
                           std::to_string(columns.size()) +
                           ". Look for a missing field, or a separator that needs quotes.");
    }
    if (overflows) flush();
    if (overflows) check_shape(table_.origin, cells.size(), table_.rows());
    while (overflows && columns.size() < cells.size()) {
      RawColumn& added = columns.emplace_back();
      for (std::size_t row = 0; row < table_.lines.size(); ++row) added.add({});
    }
  }
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const std::string_view cell = i < cells.size() ? cells[i] : std::string_view();
    const std::size_t start = ends_.back();
    if (start + cell.size() > waiting_.size()) waiting_.resize(2 * (start + cell.size()));
    std::ranges::copy(cell, waiting_.data() + start);
    ends_.push_back(start + cell.size());
  }
  table_.lines.push_back(line);
  if (ends_.size() > kCellsInBatch || ends_.back() > 16 * kCellsInBatch) flush();
}

// Column by column, which keeps each one's entries in the cache and lets threads share the work.
void Layout::flush() {
  const std::size_t width = table_.columns.size();
  const std::size_t grain = 1 + width * kCellsInBatch / 16 / ends_.size();
  parallel_for(width, grain, [&](std::size_t begin, std::size_t end) {
    std::vector<std::string_view> texts((ends_.size() - 1) / width);
    for (std::size_t column = begin; column < end; ++column) {
      for (std::size_t row = 0, at = column; row < texts.size(); ++row, at += width)
        texts[row] = {waiting_.data() + ends_[at], ends_[at + 1] - ends_[at]};
      table_.columns[column].add_all(texts);
    }
  });
  ends_.resize(1);
  check_shape(table_.origin, width, table_.rows());
}

void Layout::store_held() {
  for (const Row& row : std::exchange(held_, {})) store(views(row.cells), row.line);
}

// A last record with few values must not be lost, so a footnote has to give itself away: by a gap
// above it, or by words beneath a column of values.
bool Layout::held_rows_are_notes() {
  if (held_.empty() || table_.lines.empty()) return false;
  flush();
  const Row& first = held_[0];
  if (is_total(first.cells[0])) {
    const std::vector<std::uint32_t> above = table_.columns[0].entry_of_row();
    return std::ranges::none_of(above,
                                [&](auto i) { return is_total(table_.columns[0].entry(i)); });
  }
  if (fixed_width_ && first.cells.size() < width_) {
    return first.after_gap || first.cells[0].starts_with("```") || first.cells[0].starts_with('#');
  }
  return std::ranges::any_of(held_, [&](const Row& row) {
    for (std::size_t i = 0; i < std::min(row.cells.size(), width_); ++i) {
      const std::string& cell = row.cells[i];
      if (is_missing_mark(cell) || is_missing_among_numbers(cell)) continue;
      if (first.after_gap && cell.find(' ') != std::string::npos) return true;
      const bool under_value = is_value(table_.columns[i].cell(table_.rows() - 1));
      if (under_value && (!fixed_width_ || first.after_gap || held_.size() > 1)) return true;
    }
    return false;
  });
}

void Layout::finish() {
  if (!started_ && held_.empty()) {
    throw unreadable(table_.origin, "it is empty. " + std::string(fixed_width_ ? "Line" : "Row") +
                                        " 1 should name the columns.");
  }
  if (!started_) start_table();
  if (held_rows_are_notes()) {
    table_.notes.push_back({table_.origin + " from " + table_.row_word + " " +
                                std::to_string(held_[0].line) +
                                " on is passed over as totals or notes. If it is data, set "
                                "last_row under [source].",
                            true});
  } else {
    store_held();
  }
  flush();
  if (table_.rows() == 0 && !source_.may_be_empty) {
    throw unreadable(table_.origin,
                     "it has a header but no " + table_.row_word + " of data below it.");
  }
}

}  // namespace cohortmap::agent
