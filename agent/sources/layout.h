// Finds the table in a text file or a sheet, among titles, empty rows, totals and footnotes.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "agent/sources/source.h"

namespace cohortmap::agent {

class Layout {
 public:
  // Fills `table`. With `fixed_width`, as in a text file, a row whose length differs from the
  // header's is an error.
  Layout(const Source& source, RawTable& table, bool fixed_width)
      : source_(source), table_(table), fixed_width_(fixed_width) {}

  // Takes the rows in order, with trimmed cells. `line` counts from 1.
  void add(std::span<const std::string_view> cells, std::uint32_t line);

  // Throws if there was no table.
  void finish();

 private:
  struct Row {
    std::vector<std::string> cells;
    std::uint32_t line = 0;
    bool after_gap = false;
  };

  [[nodiscard]] std::size_t find_header() const;
  void start_table();
  void add_body(std::span<const std::string_view> cells, std::uint32_t line, bool after_gap);
  void store(std::span<const std::string_view> cells, std::uint32_t line);
  void store_held();
  void flush();
  [[nodiscard]] bool held_rows_are_notes();

  const Source& source_;
  RawTable& table_;
  bool fixed_width_;
  bool started_ = false;
  bool gap_ = false;
  std::size_t width_ = 0;  // The header's, up to its last name.
  // Before the header is found, the first rows. After it, rows that may turn out to be footnotes.
  std::vector<Row> held_;
  // Stored cells, row by row, that the columns have yet to take in, and where each ends.
  std::vector<char> waiting_;
  std::vector<std::size_t> ends_{0};
};

}  // namespace cohortmap::agent
