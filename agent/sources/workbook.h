// Reads one sheet of an Excel workbook. A formula gives the result that was saved with it.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <vector>

#include "agent/sources/layout.h"
#include "agent/sources/source.h"

namespace cohortmap::agent {

// `bytes` is the content of `source.file`, which is used only to name it in messages.
RawTable read_xlsx(std::string_view bytes, const Source& source);
RawTable read_xls(std::string_view bytes, const Source& source);

// The rest is what the two formats share.

// Tells dates from numbers, which a workbook marks only by how they are shown.
struct CellStyles {
  std::map<std::uint32_t, std::string> formats;  // The workbook's own, by number.
  bool from_1904 = false;

  // Styles are numbered in the order in which they are added, after all the formats.
  void add_style(std::uint32_t format);
  [[nodiscard]] std::string spell(double number, std::size_t style) const;

  struct Style {
    bool date = false;
    bool time = false;
    std::size_t digits = 0;  // For "00000", which shows a code with its leading zeros.
  };
  std::vector<Style> styles;
};

struct SheetName {
  std::string name;
  bool hidden = false;
};

// Gathers a sheet's cells, which come row by row, into `table`.
class SheetCells {
 public:
  SheetCells(const Source& source, RawTable& table)
      : table_(table), layout_(source, table, false) {}

  // Both count from 0.
  void set(std::uint32_t row, std::uint32_t column, std::string_view text);
  void finish();

  // False for an empty sheet or a cover note: no row has had two cells.
  [[nodiscard]] bool has_columns() const { return has_columns_; }

 private:
  void end_row();

  RawTable& table_;
  Layout layout_;
  std::uint32_t row_ = 0;
  bool has_columns_ = false;
  std::vector<std::string> cells_;
};

// Reads the sheet that the source names or numbers, or else the first that is shown and has
// columns. `read_cells` gives the cells of the sheet at a position.
RawTable read_sheet(const std::vector<SheetName>& sheets, const Source& source,
                    const std::function<void(std::size_t, SheetCells&)>& read_cells);

}  // namespace cohortmap::agent
