#include "cohortmap/v1/table.pb.h"
#include "common/base/text.h"
#include "common/base/text_table.h"
#include "viewer/cli/outputs/output.h"

namespace cohortmap::viewer {
namespace {

std::string table_text(const v1::TableResult& result) {
  TextRows rows(1);
  for (const v1::Variable& column : result.columns()) rows[0].push_back(column.name());
  for (const auto& row : result.rows()) {
    rows.emplace_back();
    for (const auto& value : row.values()) {
      rows.back().push_back(value.has_number_value() ? exact_text(value.number_value())
                                                     : value.string_value());
    }
  }
  return align_columns(rows) + "\n" + with_commas(result.rows_size()) + " of " +
         with_commas(result.total_rows()) + " rows.\n";
}

std::string table_csv(const v1::TableResult& result) {
  Csv csv;
  for (const v1::Variable& column : result.columns()) csv.text(column.name());
  csv.end_row();
  for (const auto& row : result.rows()) {
    for (const auto& value : row.values())
      value.has_number_value() ? csv.number(value.number_value()) : csv.text(value.string_value());
    csv.end_row();
  }
  return csv.bytes();
}

}  // namespace

Formats table_formats() { return {{"txt", writer(table_text)}, {"csv", writer(table_csv)}}; }

}  // namespace cohortmap::viewer
