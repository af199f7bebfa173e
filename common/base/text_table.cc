#include "common/base/text_table.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdio>

#include "common/base/text.h"

namespace cohortmap {
namespace {

std::size_t width_of(const std::string& text) {
  return std::count_if(text.begin(), text.end(), [](char byte) { return (byte & 0xc0) != 0x80; });
}

}  // namespace

std::string align_columns(const TextRows& rows) {
  std::vector<std::size_t> widths;
  std::vector<bool> numeric;
  for (const auto& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    numeric.resize(widths.size(), true);
    for (std::size_t i = 0; i < row.size(); ++i) {
      widths[i] = std::max(widths[i], width_of(printable(row[i])));
      if (&row != &rows.front() &&
          row[i].find_first_not_of("0123456789,.-+e%< ±≥") != std::string::npos) {
        numeric[i] = false;
      }
    }
  }
  std::string text;
  for (const auto& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) {
      const std::string cell = printable(row[i]);
      const std::string padding(widths[i] - width_of(cell), ' ');
      text += numeric[i] ? padding + cell : cell + padding;
      text += "  ";
    }
    text.erase(text.find_last_not_of(' ') + 1);
    text += '\n';
  }
  return text;
}

std::string number_text(double value, double scale) {
  if (scale == 0) scale = value == 0 ? 100 : value;
  const int decimals =
      std::clamp(2 - static_cast<int>(std::floor(std::log10(std::abs(scale)))), 0, 12);
  std::array<char, 48> text{};
  std::snprintf(text.data(), text.size(), std::abs(value) < 1e15 ? "%.*f" : "%.*e", decimals,
                value);
  return text.data();
}

std::string percent_text(double share) { return number_text(100 * share, 100) + "%"; }

std::string exact_text(double number) {
  if (std::isnan(number)) return {};
  std::array<char, 40> text{};
  char* const end = text.data() + text.size();
  // Identifiers are whole numbers, and 100000 must not become 1e+05.
  const bool is_whole = std::abs(number) < 1e21 && number == std::floor(number);
  return {text.data(),
          is_whole ? std::to_chars(text.data(), end, number + 0.0, std::chars_format::fixed).ptr
                   : std::to_chars(text.data(), end, number).ptr};
}

}  // namespace cohortmap
