#include "cohortmap/v1/describe.pb.h"
#include "common/base/clock.h"
#include "common/base/text.h"
#include "common/base/text_table.h"
#include "common/rounds/sites.h"
#include "common/wire/enum_word.h"
#include "viewer/cli/outputs/output.h"

namespace cohortmap::viewer {
namespace {

constexpr std::size_t kMostRemarks = 4;

bool has_moments(const v1::ColumnDescription& column) {
  return column.count() > 0 &&
         (column.type() == v1::VARIABLE_TYPE_NUMERIC || column.type() == v1::VARIABLE_TYPE_BINARY ||
          column.type() == v1::VARIABLE_TYPE_DATE);
}

std::string distribution(const v1::ColumnDescription& column) {
  constexpr std::size_t kShown = 4;
  if (has_moments(column)) {
    if (column.type() == v1::VARIABLE_TYPE_BINARY) return percent_text(column.mean()) + " are 1";
    if (column.type() == v1::VARIABLE_TYPE_DATE)
      return date_text(column.mean()) + " ± " + number_text(column.sd(), 100) + " days";
    return number_text(column.mean(), column.sd()) + " ± " + number_text(column.sd(), column.sd()) +
           " " + column.unit();
  }
  std::vector<v1::LevelCount> levels(column.levels().begin(), column.levels().end());
  std::stable_sort(levels.begin(), levels.end(),
                   [](auto& a, auto& b) { return a.count() > b.count(); });
  std::vector<std::string> parts;
  for (std::size_t i = 0; i < std::min(kShown, levels.size()); ++i) {
    const double share = levels[i].count() / std::max<double>(column.count(), 1);
    parts.push_back(levels[i].name() + (levels[i].at_least() ? " ≥ " : " ") +
                    (share < 0.005 && !levels[i].at_least() ? "<1%" : percent_text(share)));
  }
  if (levels.size() > kShown)
    parts.back() += " and " + std::to_string(levels.size() - kShown) + " more";
  if (column.withheld() > 0) parts.push_back(with_commas(column.withheld()) + " withheld");
  if (column.few_withheld()) parts.emplace_back("a few withheld");
  return join(parts, ", ");
}

std::string describe_text(const v1::DescribeResult& result) {
  TextRows rows{{"Column", "Type", "Known", "Missing", "Values"}};
  const bool on_totals = result.protection().kind() >= v1::PROTECTION_KIND_TOTALS;
  const std::string few = "<" + with_commas(result.protection().floor());
  std::string remarks;
  for (const v1::ColumnDescription& column : result.columns()) {
    std::map<std::string, std::vector<std::string>> by_remark;
    for (const v1::ColumnAtSite& site : column.sites()) {
      if (!site.problem().empty() || !site.warning().empty())
        by_remark[site.problem() + site.warning()].push_back(site.site());
    }
    std::size_t said = 0;
    for (const auto& [remark, sites] : by_remark) {
      if (said++ == kMostRemarks) {
        remarks += printable(column.name()) + " has remarks at more sites, which --json lists.\n";
        break;
      }
      remarks += printable(column.name() + " at " + site_names_text(sites) + ": " + remark) + "\n";
    }
    rows.push_back(
        {column.name(), enum_word(column.type()),
         column.few_known() ? few : count_text(column.count(), result.protection().lowered()),
         column.few_missing() && on_totals
             ? few
             : with_commas(column.missing()) + (column.few_missing() ? "+" : ""),
         distribution(column)});
  }
  const std::vector<std::string> tables(result.tables().begin(), result.tables().end());
  return with_commas(result.patients()) + " patients, " + with_commas(result.columns_size()) +
         " columns." +
         (tables.size() > 1 ? " Tables: " + printable(join(tables, ", ")) + "." : "") + "\n\n" +
         align_columns(rows) + (remarks.empty() ? "" : "\n" + remarks) + sites_text(result);
}

// A row for each column, followed by one for each of its levels.
std::string describe_csv(const v1::DescribeResult& result) {
  Csv csv(result.protection());
  csv.text("name")
      .text("type")
      .text("level")
      .text("count")
      .text("missing")
      .text("mean")
      .text("sd")
      .text("unit")
      .end_row();
  for (const v1::ColumnDescription& column : result.columns()) {
    csv.text(column.name()).text(enum_word(column.type())).text("");
    column.few_known() ? csv.text("").caveat("The count is withheld.") : csv.number(column.count());
    if (column.few_missing() && column.missing() == 0) {
      csv.text("").caveat("Too few are missing to say how many.");
    } else {
      csv.number(column.missing()).caveat("At least this many are missing.", column.few_missing());
    }
    csv.caveat("The levels of " + with_commas(column.withheld()) + " patients are withheld.",
               column.withheld() > 0);
    csv.caveat("The levels of a few patients are withheld.", column.few_withheld());
    has_moments(column) ? csv.number(column.mean()).number(column.sd()) : csv.text("").text("");
    csv.text(column.unit()).end_row();
    for (const v1::LevelCount& level : column.levels()) {
      csv.text(column.name())
          .text(enum_word(column.type()))
          .text(level.name())
          .number(level.count())
          .text("")
          .text("")
          .text("")
          .text("")
          .caveat(kAtLeast, level.at_least())
          .end_row();
    }
  }
  return csv.bytes();
}

}  // namespace

Formats describe_formats() {
  return {{"txt", writer(describe_text)}, {"csv", writer(describe_csv)}};
}

}  // namespace cohortmap::viewer
