#include "agent/sources/delimited.h"

#include <algorithm>
#include <map>
#include <memory>
#include <tuple>

#include "agent/sources/layout.h"
#include "agent/sources/spelling.h"
#include "agent/sources/text_file.h"
#include "common/text/encoding.h"
#include "common/text/records.h"

namespace cohortmap::agent {
namespace {

constexpr std::size_t kRecordsToSample = 60;

Records records_of(char separator, const std::string& origin, bool quotes) {
  const auto fault = [&origin, separator](const std::string& cause) {
    const bool unquoted = separator == '\t' && cause.find("quote") != std::string::npos;
    return unreadable(
        origin, cause,
        unquoted ? "If no field is in quotes, set quotes = false under [source]." : "");
  };
  return {separator, fault, quotes ? Records::LooseQuotes::kRefuse : Records::LooseQuotes::kPlain};
}

// OHDSI's Athena parts fields by tabs, and leaves the quotes in a concept's name as they are.
bool is_from_athena(std::string_view text) {
  return text.starts_with("concept_id\tconcept_name\t") ||
         text.starts_with("concept_id\tconcept_synonym_name\t");
}

struct Fit {
  std::size_t agreeing = 0;  // Records with the most usual number of fields, if that is above 1.
  std::size_t fields = 0;
  std::size_t records = 0;
  bool header_is_cut = false;
  bool has_numbers = false;
};

Fit try_separator(std::string_view text, char separator, const std::string& origin, bool quotes) {
  Fit fit;
  std::map<std::size_t, std::size_t> records_with;
  Records records = records_of(separator, origin, quotes);
  records.feed(text, true);
  try {
    while (fit.records < kRecordsToSample && records.next()) {
      const std::span<const std::string_view> fields = records.fields();
      if (fields.size() == 1 && fields[0].empty()) continue;
      if (fit.records++ == 0) fit.header_is_cut = fields.size() > 1;
      ++records_with[fields.size()];
      fit.has_numbers |= std::ranges::any_of(
          fields, [](std::string_view field) { return !std::isnan(read_plain_number(field)); });
    }
  } catch (const Error&) {
    if (separator != ' ' && records.fields().size() > kMostColumns) throw;
    // A wrong separator trips over quotes. If the right one does, the real pass will report it.
    ++fit.records;
  }
  for (const auto& [fields, count] : records_with) {
    if (fields > 1 && count >= fit.agreeing) {
      fit.agreeing = count;
      fit.fields = fields;
    }
  }
  return fit;
}

char find_separator(std::string_view text, const std::string& origin, bool quotes) {
  char best = ',';
  Fit best_fit;
  for (const char separator : {'\t', ';', '|', ','}) {
    const Fit fit = try_separator(text, separator, origin, quotes);
    if (!fit.header_is_cut && fit.agreeing * 2 < fit.records) continue;
    if (std::tie(fit.agreeing, fit.fields) > std::tie(best_fit.agreeing, best_fit.fields)) {
      best = separator;
      best_fit = fit;
    }
  }
  if (best_fit.agreeing > 0) return best;
  const Fit spaces = try_separator(text, ' ', origin, quotes);
  return spaces.agreeing == spaces.records && spaces.has_numbers ? ' ' : best;
}

// Builds a table from UTF-8 text that comes in pieces.
class Parser {
 public:
  Parser(const Source& source, RawTable& table, std::size_t total_bytes)
      : source_(source), table_(table), layout_(source, table, true), total_bytes_(total_bytes) {}

  // Removes the whole records from the start of `text`. The `last` piece completes the table.
  void consume(std::string& text, bool last) {
    if (last && text.ends_with('\x1a')) text.pop_back();  // The end-of-file mark of DOS.
    if (last && !text.ends_with('\n')) text += '\n';
    std::string_view lines = std::string_view(text).substr(0, text.rfind('\n') + 1);
    const std::size_t offered = lines.size();
    if (lines.empty()) return;
    if (!records_) {
      const bool quotes = source_.quotes.value_or(!is_from_athena(lines));
      records_ = std::make_unique<Records>(
          records_of(choose_separator(lines, quotes), table_.origin, quotes));
    }
    for (records_->feed(lines, last); records_->next();) {
      layout_.add(records_->fields(), records_->line());
      if (!reserved_ && table_.lines.size() >= kRowsToEstimateFrom)
        reserve(offered - records_->bytes_left());
    }
    bytes_done_ += offered - records_->bytes_left();
    text.erase(0, offered - records_->bytes_left());
    if (last) layout_.finish();
  }

 private:
  static constexpr std::size_t kRowsToEstimateFrom = 1000;

  char choose_separator(std::string_view& lines, bool quotes) {
    char separator = source_.separator;
    // Excel's hint. Passing over it but not its line break keeps the line numbers true.
    if (lines.starts_with("sep=") && lines.find_first_of("\r\n") == 5 && lines[4] != '"') {
      if (separator == 0) separator = lines[4];
      lines.remove_prefix(5);
    }
    if (separator == 0) separator = find_separator(lines, table_.origin, quotes);
    table_.semicolons = separator == ';';
    return separator;
  }

  void reserve(std::size_t bytes_of_piece) {
    const std::size_t row_bytes = (bytes_done_ + bytes_of_piece) / table_.lines.size();
    const std::size_t rows = total_bytes_ / std::max(row_bytes, table_.columns.size()) * 9 / 8;
    for (RawColumn& column : table_.columns) column.reserve(rows);
    table_.lines.reserve(rows);
    reserved_ = true;
  }

  const Source& source_;
  RawTable& table_;
  Layout layout_;
  std::unique_ptr<Records> records_;
  std::size_t total_bytes_;
  std::size_t bytes_done_ = 0;
  bool reserved_ = false;
};

RawTable empty_table(const Source& source) {
  return {.origin = source.file.filename().string(), .row_word = "line"};
}

}  // namespace

// Plain UTF-8, the usual case, passes through a small buffer. Anything else is decoded whole.
RawTable read_delimited_file(const Source& source) {
  InputFile file(source.file);
  RawTable table = empty_table(source);
  check_expansion(table.origin, file.size(), file.size(), kLargestText);
  Parser parser(source, table, file.size());
  std::string text;
  for (bool first = true, more = true; more; first = false) {
    more = file.append_to(text, std::max(kMiB, text.size()));
    if (first && text.starts_with("\ufeff")) text.erase(0, 3);
    const std::string_view lines =
        std::string_view(text).substr(0, more ? text.rfind('\n') + 1 : text.size());
    if (!source.encoding.empty() || text.find('\0') != std::string::npos || !is_utf8(lines)) {
      table = {};
      return read_delimited(read_bytes(source.file), source);
    }
    // Ending here makes the parser refuse the field without reading the rest of it.
    const std::size_t field_start =
        text.find_last_of(std::string(",;|\t \r\n") + source.separator) + 1;
    if (text.size() - field_start > kLongestField) more = false;
    parser.consume(text, !more);
  }
  return table;
}

RawTable read_delimited(std::string bytes, const Source& source) {
  RawTable table = empty_table(source);
  std::string text = decode_text(std::move(bytes), source.encoding, table);
  Parser(source, table, text.size()).consume(text, true);
  return table;
}

}  // namespace cohortmap::agent
