// Tables and numbers for a terminal.
#pragma once

#include <string>
#include <vector>

namespace cohortmap {

using TextRows = std::vector<std::vector<std::string>>;

// Lines up the columns. The first row is the heading, and columns of numbers are set to the right.
std::string align_columns(const TextRows& rows);

// With as many decimals as show about three digits of `scale`.
std::string number_text(double value, double scale);

// 0.256 becomes "26%".
std::string percent_text(double share);

// The shortest text that reads back as the same number; empty for NaN.
std::string exact_text(double value);

}  // namespace cohortmap
