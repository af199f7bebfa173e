#include "common/text/records.h"

#include "common/base/text.h"

namespace cohortmap {

Records::Records(char separator, Fault fault, LooseQuotes loose, std::uint32_t first_line)
    : separator_(separator), fault_(std::move(fault)), loose_(loose), next_line_(first_line) {
  for (const char stop : {separator, '\n', '\r'}) stops_[static_cast<std::uint8_t>(stop)] = true;
}

void Records::feed(std::string_view text, bool last) {
  at_ = text.data();
  end_ = at_ + text.size();
  last_ = last;
}

inline std::string_view Records::bare() {
  const char* const start = at_;
  const char* stop = start;
  while (!stops_[static_cast<std::uint8_t>(*stop)]) ++stop;
  at_ = stop;
  const std::string_view field(start, stop - start);
  if (field.size() > kLongestField)
    fail("a field on line ", line_, " is longer than 1 MiB, which is the limit.");
  // As signed bytes, everything beyond ASCII is below the quote too.
  const auto ordinary = [](char byte) { return static_cast<signed char>(byte) > '"'; };
  if (field.empty() || (ordinary(field.front()) && ordinary(field.back()))) return field;
  // Exports write ="007" to stop a spreadsheet from dropping the zeros.
  if (field.size() >= 3 && field.starts_with("=\"") && field.ends_with('"')) {
    return field.substr(2, field.size() - 3);
  }
  return trim_cell(field);
}

std::string_view Records::quoted() {
  const char* const start = ++at_;
  const std::uint32_t opening_line = next_line_;
  bool escapes = false;
  for (;; ++at_) {
    if (at_ == end_ && !last_) return {};
    if (at_ == end_ || static_cast<std::size_t>(at_ - start) > kLongestField) {
      fail("a quote opened on line ", line_,
           at_ == end_ ? " is never closed."
                       : " is not closed within 1 MiB, the limit for a field.");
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
    if (loose_ == LooseQuotes::kRefuse) {
      fail("on line ", next_line_,
           ", text follows the quote that closes a field. Inside quotes, write a quote twice.");
    }
    at_ = start - 1;
    next_line_ = opening_line;
    return bare();
  }
  if (!escapes) return trim_cell(field);
  std::string& text = unescaped_.emplace_back();
  for (std::size_t i = 0; i < field.size(); i += field[i] == '"' ? 2 : 1) text += field[i];
  return trim_cell(text);
}

bool Records::next() {
  if (at_ == end_) return false;
  const char* const start = at_;
  fields_.clear();
  if (!unescaped_.empty()) unescaped_.clear();
  line_ = next_line_;
  for (;; ++at_) {
    while (*at_ == ' ') ++at_;
    // Spaces that part fields can also pad the end of a line.
    if (separator_ == ' ' && stops() && !fields_.empty()) break;
    fields_.push_back(*at_ == '"' && loose_ != LooseQuotes::kPlain ? quoted() : bare());
    if (at_ == end_) {
      at_ = start;
      next_line_ = line_;
      return false;
    }
    if (fields_.size() > kMostFields)
      fail("line ", line_, " has more than 20,000 columns, which is the limit.");
    if (*at_ != separator_) break;
  }
  at_ += at_[0] == '\r' && at_[1] == '\n' ? 2 : 1;
  ++next_line_;
  return true;
}

void Records::fail(const char* before_line, std::uint32_t line, const char* after) const {
  throw fault_(before_line + std::to_string(line) + after);
}

std::string_view trim_cell(std::string_view text) {
  constexpr std::string_view kNoBreakSpace = "\u00a0";
  for (text = trim(text); text.starts_with(kNoBreakSpace);) text = trim(text.substr(2));
  while (text.ends_with(kNoBreakSpace)) text = trim(text.substr(0, text.size() - 2));
  return text;
}

}  // namespace cohortmap
