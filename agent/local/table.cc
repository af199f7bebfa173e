#include "agent/local/table.h"

#include <cmath>

#include "agent/cohort/view.h"
#include "agent/sources/spelling.h"
#include "agent/summaries/summariser.h"
#include "common/base/text.h"

namespace cohortmap::agent {
namespace {

// These keep a result within kLargestMessage. At 2 GiB, gRPC would end the process.
constexpr std::size_t kMostValues = 12'000'000;
constexpr std::size_t kMostBytes = kLargestMessage / 8 * 7;

[[noreturn]] void refuse(const std::string& limit) {
  throw Error(ErrorKind::kInput,
              "The table has more than " + limit +
                  ". Take it in pieces with --limit and --offset, or choose --columns.");
}

void set_value(const FrameColumn& column, std::size_t row, google::protobuf::Value& out) {
  const double value = column.values[row];
  if (std::isnan(value)) {
    out.set_null_value(google::protobuf::NULL_VALUE);
  } else if (has_levels(column.info.type)) {
    out.set_string_value(column.levels[static_cast<std::size_t>(value)]);
  } else if (column.info.type == ColumnType::kDate) {
    out.set_string_value(spell_date(value));
  } else {
    out.set_number_value(value);
  }
}

}  // namespace

v1::TableResult list_rows(const v1::TableRequest& request, const v1::Selection& selection,
                          const Cohort& cohort) {
  std::vector<std::string> names(request.columns().begin(), request.columns().end());
  const View view(cohort, selection, {});
  v1::TableResult result;
  if (names.empty()) {
    for (const ColumnInfo& column : view.columns()) {
      if (column.problem.empty()) {
        names.push_back(column.name);
      } else {
        result.add_notes("The column " + quote(column.name) + " is left out. " + column.problem);
      }
    }
  }
  const Frame frame = view.select(names);
  result.set_total_rows(frame.size());
  for (const FrameColumn& column : frame.columns) {
    const bool listed =
        column.info.type == ColumnType::kCategorical || column.info.type == ColumnType::kOrdinal;
    *result.add_columns() = listed ? variable_of(column) : variable_of(column.info);
  }
  const std::size_t begin = std::min<std::size_t>(request.offset(), frame.size());
  const std::size_t end =
      request.limit() == 0 ? frame.size() : std::min(frame.size(), begin + request.limit());
  if ((end - begin) * names.size() > kMostValues) refuse(with_commas(kMostValues) + " values");
  std::size_t bytes = 0;
  for (std::size_t row = begin; row < end; ++row) {
    auto& values = *result.add_rows();
    for (const FrameColumn& column : frame.columns) set_value(column, row, *values.add_values());
    bytes += values.ByteSizeLong();
    if (bytes > kMostBytes) refuse(std::to_string(kMostBytes >> 20U) + " MiB");
  }
  return result;
}

}  // namespace cohortmap::agent
