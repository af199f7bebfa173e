#include "common/terminology/records.h"

#include <algorithm>

#include "common/base/text.h"
#include "common/terminology/terminology.h"
#include "common/text/encoding.h"

namespace cohortmap::terminology {
namespace {

constexpr std::size_t kMostTitleLines = 20;
constexpr std::size_t kLongestHeader = 100'000;
constexpr std::size_t kAbsent = std::string::npos;

std::string plain_name(std::string_view name) {
  std::string plain = lower_case(name);
  std::erase_if(plain, [](char letter) { return letter == ' ' || letter == '_'; });
  return plain;
}

}  // namespace

std::string decode(std::string bytes, const std::string& origin) {
  const std::string known = evident_encoding(bytes);
  std::optional<std::string> text = !known.empty()   ? to_utf8(bytes, known)
                                    : is_utf8(bytes) ? std::move(bytes)
                                                     : from_western(bytes);
  if (!text || text->find('\0') != std::string::npos) {
    throw fault_in(
        origin, 0,
        "it is not text in a known encoding. Unpack it if it is compressed, or save it as UTF-8.");
  }
  if (text->starts_with("\ufeff")) text->erase(0, 3);
  if (text->find('\n') == std::string::npos) std::replace(text->begin(), text->end(), '\r', '\n');
  std::erase(*text, '\r');
  if (text->ends_with('\x1a')) text->pop_back();
  if (!text->ends_with('\n')) *text += '\n';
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

// OMOP's names are not quoted, and some begin with a quote.
RecordReader::RecordReader(const std::string& origin, char delimiter, std::uint32_t first_line)
    : origin_(origin),
      delimiter_(delimiter),
      records_(
          delimiter, [origin](const std::string& cause) { return fault_in(origin, 0, cause); },
          Records::LooseQuotes::kKeep, first_line) {}

std::optional<RecordReader> RecordReader::open(std::string_view text, const std::string& origin,
                                               Names first, Names second) {
  for (std::uint32_t line = 1; line <= kMostTitleLines && !text.empty(); ++line) {
    const std::string_view header = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(header.size() + 1, text.size()));
    if (header.size() > kLongestHeader) break;
    for (const char delimiter : {',', '\t', ';', '|'}) {
      RecordReader reader(origin, delimiter, line + 1);
      reader.records_.feed(text, true);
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

bool RecordReader::next() {
  const auto is_filled = [](std::string_view field) { return !field.empty(); };
  while (records_.next()) {
    const std::span<const std::string_view> fields = records_.fields();
    if (std::ranges::any_of(fields.subspan(std::min(header_.size(), fields.size())), is_filled)) {
      throw fault_in(origin_, line(),
                     "it has more cells than the header. Put a label that holds " +
                         quote(std::string(1, delimiter_)) + " in double quotes.");
    }
    // Three backticks end a table that was pasted from Markdown.
    if (fields[0] != "```" && std::ranges::any_of(fields, is_filled)) return true;
  }
  return false;
}

std::string RecordReader::cell(std::size_t column) const {
  std::string text(column < records_.fields().size() ? records_.fields()[column] : "");
  std::ranges::replace(text, '\n', ' ');
  return text;
}

}  // namespace cohortmap::terminology
