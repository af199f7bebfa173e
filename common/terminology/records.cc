#include "common/terminology/records.h"

#include <iconv.h>

#include <algorithm>
#include <memory>

#include "common/base/text.h"
#include "common/terminology/terminology.h"

namespace cohortmap::terminology {
namespace {

constexpr std::size_t kMostTitleLines = 20;
constexpr std::size_t kLongestHeader = 100'000;
constexpr std::size_t kAbsent = std::string::npos;

std::optional<std::string> converted(std::string& bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;
  const std::unique_ptr<void, int (*)(iconv_t)> closer(converter, iconv_close);
  std::string text;
  std::string block(1U << 16U, '\0');
  char* in = bytes.data();
  for (std::size_t left = bytes.size(); left > 0;) {
    char* out = block.data();
    std::size_t room = block.size();
    if (iconv(converter, &in, &left, &out, &room) == kAbsent && errno != E2BIG) return std::nullopt;
    text.append(block.data(), out);
  }
  return text;
}

std::vector<const char*> possible_encodings(std::string_view bytes) {
  if (bytes.starts_with("\xff\xfe") || (bytes.size() > 1 && bytes[1] == 0)) return {"UTF-16LE"};
  if (bytes.starts_with("\xfe\xff") || (bytes.size() > 1 && bytes[0] == 0)) return {"UTF-16BE"};
  // Western words have an accent here and there. Longer runs are another script, and a pair that
  // UTF-8 would write is UTF-8 with damage elsewhere.
  const auto byte = [&](std::size_t i) { return static_cast<unsigned char>(bytes[i]); };
  for (std::size_t i = 2; i < bytes.size(); ++i) {
    const bool run = (byte(i - 2) & byte(i - 1) & byte(i)) >= 0x80;
    if (run || (byte(i - 1) == 0xc3 && (byte(i) & 0xc0) == 0x80)) return {"UTF-8"};
  }
  return {"UTF-8", "WINDOWS-1252"};
}

std::string plain_name(std::string_view name) {
  std::string plain = lower_case(name);
  std::erase_if(plain, [](char letter) { return letter == ' ' || letter == '_'; });
  return plain;
}

}  // namespace

std::string decode(std::string bytes, const std::string& origin) {
  std::optional<std::string> text;
  if (std::all_of(bytes.begin(), bytes.end(), [](signed char byte) { return byte > 0; })) {
    text = std::move(bytes);
  } else {
    for (const char* encoding : possible_encodings(bytes)) {
      if (!text) text = converted(bytes, encoding);
    }
  }
  if (!text || text->find('\0') != std::string::npos) {
    throw fault_in(
        origin, 0,
        "it is not text in a known encoding. Unpack it if it is compressed, or save it as UTF-8.");
  }
  if (text->starts_with("\ufeff")) text->erase(0, 3);
  if (text->find('\n') == std::string::npos) std::replace(text->begin(), text->end(), '\r', '\n');
  std::erase(*text, '\r');
  if (text->ends_with('\x1a')) text->pop_back();
  return std::move(*text);
}

void for_each_line(std::string_view text,
                   const std::function<void(std::string_view, std::size_t)>& visit) {
  for (std::size_t number = 1; !text.empty(); ++number) {
    const std::size_t end = std::min(text.find('\n'), text.size());
    if (const std::string_view line = trim(text.substr(0, end)); !line.empty()) visit(line, number);
    text.remove_prefix(std::min(end + 1, text.size()));
  }
}

std::optional<RecordReader> RecordReader::open(std::string_view text, const std::string& origin,
                                               Names first, Names second) {
  for (std::size_t line = 1; line <= kMostTitleLines && !text.empty(); ++line) {
    const std::string_view header = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(header.size() + 1, text.size()));
    if (header.size() > kLongestHeader) break;
    for (const char delimiter : {',', '\t', ';', '|'}) {
      RecordReader reader(text, origin, delimiter, line + 1);
      for (std::string& name : split(header, delimiter)) {
        std::erase(name, '"');
        reader.header_.push_back(plain_name(trim(name)));
      }
      if (reader.column(first) != kAbsent && reader.column(second) != kAbsent) return reader;
    }
  }
  return std::nullopt;
}

std::size_t RecordReader::column(Names names) const {
  for (const std::string_view name : names) {
    const auto found = std::find(header_.begin(), header_.end(), name);
    if (found != header_.end()) return found - header_.begin();
  }
  return kAbsent;
}

// False for a cell that only begins with a quote, as OMOP's unquoted names can.
bool RecordReader::read_quoted(std::string& cell) {
  std::string_view text = rest_.substr(rest_.find('"') + 1);
  for (;;) {
    const std::size_t end = text.find('"');
    if (end == kAbsent) throw fault_in(origin_, line_, "a quote is never closed.");
    cell += text.substr(0, end);
    text.remove_prefix(end + 1);
    if (!text.starts_with('"')) break;
    cell += '"';
    text.remove_prefix(1);
  }
  text.remove_prefix(std::min(text.find_first_not_of(' '), text.size()));
  if (!text.empty() && text[0] != delimiter_ && text[0] != '\n') return false;
  next_line_ += std::count(cell.begin(), cell.end(), '\n');
  std::replace(cell.begin(), cell.end(), '\n', ' ');
  rest_ = text;
  return true;
}

void RecordReader::read_record() {
  cells_.clear();
  line_ = next_line_++;
  for (bool more = true; more;) {
    std::string cell;
    const std::size_t start = rest_.find_first_not_of(' ');
    if (start == kAbsent || rest_[start] != '"' || !read_quoted(cell)) {
      const auto end = std::find_if(rest_.begin(), rest_.end(),
                                    [&](char next) { return next == delimiter_ || next == '\n'; });
      cell.assign(rest_.begin(), end);
      rest_.remove_prefix(cell.size());
    }
    more = rest_.starts_with(delimiter_);
    rest_.remove_prefix(rest_.empty() ? 0 : 1);
    if (cells_.size() < header_.size()) {
      cells_.push_back(std::move(cell));
    } else if (!trim(cell).empty()) {
      throw fault_in(origin_, line_,
                     "it has more cells than the header. Put a label that holds " +
                         quote(std::string(1, delimiter_)) + " in double quotes.");
    }
  }
}

bool RecordReader::next() {
  while (!rest_.empty()) {
    read_record();
    if (cells_[0] == "```") continue;  // The end of a table that was pasted from Markdown.
    if (std::any_of(cells_.begin(), cells_.end(), [](auto& cell) { return !trim(cell).empty(); }))
      return true;
  }
  return false;
}

std::string_view RecordReader::cell(std::size_t column) const {
  std::string_view text = column < cells_.size() ? trim(cells_[column]) : std::string_view();
  // Excel's way to keep leading zeros.
  if (text.size() > 2 && text.starts_with("=\"") && text.ends_with('"'))
    text = text.substr(2, text.size() - 3);
  return text;
}

}  // namespace cohortmap::terminology
