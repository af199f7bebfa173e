#include "agent/sources/delimited.h"

#include <algorithm>
#include <array>
#include <deque>
#include <map>
#include <tuple>

#include "agent/sources/layout.h"
#include "agent/sources/spelling.h"
#include "agent/sources/text_file.h"

namespace cohortmap::agent {
namespace {

constexpr std::size_t kRecordsToSample = 60;

// Cuts text into records. The text ends in a line break, which spares the inner loops a bounds
// test.
class Records {
 public:
  Records(std::string_view text, char separator, const std::string& origin)
      : at_(text.data()), end_(at_ + text.size()), separator_(separator), origin_(origin) {
    for (const char stop : {separator, '\n', '\r'}) stops_[static_cast<std::uint8_t>(stop)] = true;
  }

  // False at the end. The fields last until the next call.
  bool next() {
    if (at_ == end_) return false;
    fields_.clear();
    if (!unescaped_.empty()) unescaped_.clear();
    line_ = next_line_;
    for (;; ++at_) {
      while (*at_ == ' ') ++at_;
      // Spaces that part fields can also pad the end of a line.
      if (separator_ == ' ' && stops() && !fields_.empty()) break;
      fields_.push_back(*at_ == '"' ? quoted() : bare());
      if (fields_.size() > kMostColumns) check_shape(origin_, fields_.size(), 0);
      if (*at_ != separator_) break;
    }
    at_ += at_[0] == '\r' && at_[1] == '\n' ? 2 : 1;
    ++next_line_;
    return true;
  }

  [[nodiscard]] std::span<const std::string_view> fields() const { return fields_; }
  [[nodiscard]] std::uint32_t line() const { return line_; }
  [[nodiscard]] std::size_t bytes_left() const { return end_ - at_; }

 private:
  [[nodiscard]] bool stops() const { return stops_[static_cast<std::uint8_t>(*at_)]; }

  std::string_view bare() {
    const char* const start = at_;
    const char* stop = start;
    while (!stops_[static_cast<std::uint8_t>(*stop)]) ++stop;
    at_ = stop;
    const std::string_view field(start, stop - start);
    if (field.size() > kLongestField) check_field(origin_, field.size(), line_);
    // As signed bytes, everything beyond ASCII is below the quote too.
    const auto ordinary = [](char byte) { return static_cast<signed char>(byte) > '"'; };
    if (field.empty() || (ordinary(field.front()) && ordinary(field.back()))) return field;
    // Exports write ="007" to stop a spreadsheet from dropping the zeros.
    if (field.size() >= 3 && field.starts_with("=\"") && field.ends_with('"')) {
      return field.substr(2, field.size() - 3);
    }
    return trim_cell(field);
  }

  std::string_view quoted() {
    const char* const start = ++at_;
    bool escapes = false;
    for (;; ++at_) {
      if (at_ == end_ || static_cast<std::size_t>(at_ - start) > kLongestField) {
        throw unreadable(origin_, "a quote opened on line " + std::to_string(line_) +
                                      (at_ == end_ ? " is never closed."
                                                   : " is not closed within 1 MiB, the limit "
                                                     "for a field."));
      }
      if (*at_ == '\n' || (*at_ == '\r' && at_[1] != '\n')) ++next_line_;
      if (*at_ != '"') continue;
      if (at_[1] != '"') break;
      escapes = true;
      ++at_;
    }
    const std::string_view field(start, at_++ - start);
    while (!stops() && (*at_ == ' ' || *at_ == '\t')) ++at_;
    if (!stops()) {
      throw unreadable(origin_, "on line " + std::to_string(next_line_) +
                                    ", text follows the quote that closes a field. Inside quotes, "
                                    "write a quote twice.");
    }
    if (!escapes) return trim_cell(field);
    std::string& text = unescaped_.emplace_back();
    for (std::size_t i = 0; i < field.size(); i += field[i] == '"' ? 2 : 1) text += field[i];
    return trim_cell(text);
  }

  const char* at_;
  const char* end_;
  char separator_;
  const std::string& origin_;
  std::array<bool, 256> stops_{};
  std::uint32_t line_ = 0;
  std::uint32_t next_line_ = 1;
  std::vector<std::string_view> fields_;
  std::deque<std::string> unescaped_;
};

struct Fit {
  std::size_t agreeing = 0;  // Records with the most usual number of fields, if that is above 1.
  std::size_t fields = 0;
  std::size_t records = 0;
  bool header_is_cut = false;
  bool has_numbers = false;
};

Fit try_separator(std::string_view text, char separator, const std::string& origin) {
  Fit fit;
  std::map<std::size_t, std::size_t> records_with;
  try {
    for (Records records(text, separator, origin);
         fit.records < kRecordsToSample && records.next();) {
      const std::span<const std::string_view> fields = records.fields();
      if (fields.size() == 1 && fields[0].empty()) continue;
      if (fit.records++ == 0) fit.header_is_cut = fields.size() > 1;
      ++records_with[fields.size()];
      fit.has_numbers |= !std::isnan(read_plain_number(fields.back()));
    }
  } catch (const Error&) {
    // A wrong separator trips over quotes. If the right one does, the real pass will report it.
    ++fit.records;
  }
  for (const auto& [fields, records] : records_with) {
    if (fields > 1 && records >= fit.agreeing) {
      fit.agreeing = records;
      fit.fields = fields;
    }
  }
  return fit;
}

char find_separator(std::string_view text, const std::string& origin) {
  char best = ',';
  Fit best_fit;
  for (const char separator : {'\t', ';', '|', ','}) {
    const Fit fit = try_separator(text, separator, origin);
    if (!fit.header_is_cut && fit.agreeing * 2 < fit.records) continue;
    if (std::tie(fit.agreeing, fit.fields) > std::tie(best_fit.agreeing, best_fit.fields)) {
      best = separator;
      best_fit = fit;
    }
  }
  if (best_fit.agreeing > 0) return best;
  const Fit spaces = try_separator(text, ' ', origin);
  return spaces.agreeing == spaces.records && spaces.has_numbers ? ' ' : best;
}

}  // namespace

RawTable read_delimited(std::string bytes, const Source& source) {
  RawTable table{.origin = source.file.filename().string(), .row_word = "line"};
  std::string text = decode_text(std::move(bytes), source.encoding, table);
  if (text.ends_with('\x1a')) text.pop_back();  // The end-of-file mark of DOS.
  if (!text.ends_with('\n')) text += '\n';

  char separator = source.separator;
  // Excel's hint. Erasing it but not its line break keeps the line numbers true.
  if (text.starts_with("sep=") && text.find_first_of("\r\n") == 5 && text[4] != '"') {
    if (separator == 0) separator = text[4];
    text.erase(0, 5);
  }
  if (separator == 0) separator = find_separator(text, table.origin);
  table.semicolons = separator == ';';

  Layout layout(source, table, true);
  constexpr std::size_t kRowsToEstimateFrom = 1000;
  bool reserved = false;
  for (Records records(text, separator, table.origin); records.next();) {
    layout.add(records.fields(), records.line());
    if (!reserved && table.lines.size() >= kRowsToEstimateFrom) {
      const std::size_t row_bytes = (text.size() - records.bytes_left()) / table.lines.size();
      const std::size_t rows = text.size() / std::max(row_bytes, table.columns.size());
      for (RawColumn& column : table.columns) column.reserve(rows + rows / 8);
      reserved = true;
    }
  }
  layout.finish();
  return table;
}

}  // namespace cohortmap::agent
