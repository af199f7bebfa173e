#include <algorithm>
#include <bit>

#include "cohortmap/v1/compare.pb.h"
#include "common/base/text.h"
#include "common/base/text_table.h"
#include "viewer/cli/outputs/output.h"

namespace cohortmap::viewer {
namespace {

std::vector<std::string> footnotes_of(const v1::CompareResult& result) {
  std::vector<std::string> all(result.footnotes().begin(), result.footnotes().end());
  all.insert(all.end(), result.protection().caveats().begin(), result.protection().caveats().end());
  return all;
}

std::vector<std::string> indented(const v1::PrintedRow& row) {
  std::vector<std::string> cells(row.cells().begin(), row.cells().end());
  if (row.indented() && !cells.empty()) cells[0].insert(0, "  ");
  return cells;
}

std::string compare_text(const v1::CompareResult& result) {
  TextRows rows;
  std::ranges::transform(result.table(), std::back_inserter(rows), indented);
  std::string text = align_columns(rows) + "\n";
  for (const std::string& footnote : result.footnotes()) text += printable(footnote) + "\n";
  return text + sites_text(result);
}

std::string compare_csv(const v1::CompareResult& result) {
  Csv csv;
  for (const v1::PrintedRow& row : result.table()) {
    for (const std::string& cell : indented(row)) csv.text(cell);
    csv.end_row();
  }
  for (const std::string& footnote : footnotes_of(result)) {
    for (int i = 0; i < result.table(0).cells_size(); ++i) csv.text(i == 0 ? footnote : "");
    csv.end_row();
  }
  return csv.bytes();
}

// RTF is ASCII, with any other character as signed UTF-16 units.
std::string rtf_text(const std::string& given) {
  const std::string text = printable(given);
  std::string safe;
  const auto add_unit = [&](std::uint32_t unit) {
    safe += "\\u" + std::to_string(static_cast<std::int16_t>(unit)) + "?";
  };
  for (std::size_t at = 0; at < text.size();) {
    const auto first = static_cast<unsigned char>(text[at++]);
    const int length = std::countl_one(first);
    std::uint32_t code = first & (0x7fU >> length);
    for (int i = 1; i < length; ++i)
      code = code << 6U | (static_cast<unsigned char>(text[at++]) & 0x3fU);
    if (code > 0xffff) {
      add_unit(0xd7c0 + (code >> 10U));
      add_unit(0xdc00 + (code & 0x3ffU));
    } else if (length > 0 || first == '\\' || first == '{' || first == '}') {
      add_unit(code);
    } else {
      safe += static_cast<char>(first);
    }
  }
  return safe;
}

// Rules above and below the heading and at the foot, as journals set them. Lengths are in twips.
std::string compare_rtf(const v1::CompareResult& result) {
  constexpr int kFirstWidth = 2600;
  constexpr int kMargin = 1000;
  const int columns = result.table(0).cells_size();
  const bool wide = columns > 6;
  const int page = wide ? 16838 : 11906;
  const int width = std::min(2200, (page - 2 * kMargin - kFirstWidth) / (columns - 1));
  std::string rtf = R"({\rtf1\ansi\deff0{\fonttbl{\f0 Times New Roman;}}\paperw)" +
                    std::to_string(page) +
                    (wide ? R"(\paperh11906\landscape)" : R"(\paperh16838)") +
                    R"(\margl1000\margr1000\fs18)" + "\n";
  for (int at = 0; at < result.table_size(); ++at) {
    const v1::PrintedRow& row = result.table(at);
    rtf += at == 0 ? R"(\trowd\trgaph60\trhdr)" : R"(\trowd\trgaph60)";
    for (int column = 0; column < columns; ++column) {
      if (at == 0) rtf += R"(\clbrdrt\brdrs)";
      if (at == 0 || at + 1 == result.table_size()) rtf += R"(\clbrdrb\brdrs)";
      rtf += "\\cellx" + std::to_string(kFirstWidth + column * width);
    }
    for (int column = 0; column < row.cells_size(); ++column) {
      rtf += column > 0       ? R"(\pard\intbl\qr)"
             : row.indented() ? R"(\pard\intbl\li200)"
                              : R"(\pard\intbl)";
      rtf += (at == 0 ? "{\\b " : "{") + rtf_text(row.cells(column)) + "}\\cell";
    }
    rtf += "\\row\n";
  }
  for (const std::string& footnote : footnotes_of(result))
    rtf += "\\pard " + rtf_text(footnote) + "\\par\n";
  return rtf + "}\n";
}

}  // namespace

Formats compare_formats() {
  return {
      {"txt", writer(compare_text)}, {"csv", writer(compare_csv)}, {"rtf", writer(compare_rtf)}};
}

}  // namespace cohortmap::viewer
