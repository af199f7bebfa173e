#include "agent/summaries/describe.h"

#include <algorithm>
#include <cmath>

#include "agent/disclosure/rare_levels.h"
#include "agent/disclosure/reading_report.h"
#include "common/base/allowance.h"
#include "common/base/text.h"

namespace cohortmap::agent {
namespace {

using Column = v1::DescribeSummary::Column;

// `unseen` are withheld too, or the levels' sum would give their number away.
void count_levels(const Frame& frame, std::size_t position, Rows unseen, Screen& screen,
                  Column& out) {
  const FrameColumn& column = frame.columns[position];
  out.set_withheld_patients(0);
  // With a floor of one patient there is no rare level, and a checklist needs them all.
  if (screen.floor() > 1) {
    const std::vector<std::uint32_t> withheld = screen.withhold_rare_levels(position, unseen);
    if (!withheld.empty()) out.set_withheld_patients(screen.group(withheld).count);
  }
  const std::vector<std::vector<std::uint32_t>> rows = rows_by_level(column);
  for (std::size_t level = 0; level < rows.size(); ++level) {
    if (rows[level].empty()) continue;
    out.add_level_patients(screen.group(rows[level]).count);
    out.mutable_variable()->add_levels(column.levels[level]);
  }
}

void summarise_column(const Frame& frame, std::size_t position, Screen& screen, Column& out) {
  const FrameColumn& column = frame.columns[position];
  std::vector<std::uint32_t> known;
  std::vector<std::uint32_t> missing;
  for (std::uint32_t row = 0; row < frame.size(); ++row)
    (std::isnan(column.values[row]) ? missing : known).push_back(row);
  if (screen.enough(missing)) {
    out.set_missing_patients(screen.group(missing).count);
    missing.clear();
  }
  if (known.empty()) {
    return out.set_problem(screen.floor() == 1 ? "No patient has a value."
                                               : "Fewer than " + with_commas(screen.floor()) +
                                                     " patients have a value.");
  }
  out.set_few_missing(!missing.empty());
  known.insert(known.end(), missing.begin(), missing.end());
  const Screen::Group group = screen.group(known);
  out.set_known_patients(group.count);
  if (column.info.type == ColumnType::kCategorical || column.info.type == ColumnType::kOrdinal) {
    count_levels(frame, position, missing, screen, out);
  } else if (!has_levels(column.info.type)) {
    const Moments moments = screen.moments(group, column.values, spread_of(column.values));
    out.set_mean(moments.mean);
    out.set_scatter(moments.scatter);
    out.set_discrete(is_discrete(column.values));
  }
}

// A site leaves out those that it lacks, unless it lacks them all.
std::vector<ColumnInfo> chosen_columns(const v1::DescribeRequest& request, Screen& screen) {
  std::vector<ColumnInfo> offered = screen.columns();
  if (request.columns().empty()) return offered;
  std::vector<ColumnInfo> chosen;
  for (const std::string& name : request.columns()) {
    std::copy_if(
        offered.begin(), offered.end(), std::back_inserter(chosen),
        [&](const ColumnInfo& column) { return lower_case(column.name) == lower_case(name); });
  }
  if (chosen.empty()) screen.select({request.columns(0)}, 0);
  return chosen;
}

}  // namespace

v1::DescribeSummary summarise_columns(const v1::DescribeRequest& request, Screen& screen,
                                      const Work& work) {
  const std::vector<ColumnInfo> columns = chosen_columns(request, screen);
  std::vector<std::string> sound;
  for (const ColumnInfo& column : columns) {
    if (column.problem.empty()) sound.push_back(column.name);
  }
  const Frame& frame = screen.select(sound, 0);
  work.reached(Stage::kSummarising);
  v1::DescribeSummary summary;
  summary.set_patients(screen.report().patients());
  for (const std::string& table : screen.tables()) summary.add_tables(table);
  std::size_t position = 0;
  for (const ColumnInfo& column : columns) {
    throw_if_cancelled();
    Column& out = *summary.add_columns();
    *out.mutable_variable() = variable_of(column);
    out.set_problem(column.problem);
    if (column.problem.empty()) summarise_column(frame, position++, screen, out);
  }
  return summary;
}

}  // namespace cohortmap::agent
