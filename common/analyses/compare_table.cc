#include "common/analyses/compare_table.h"

#include <algorithm>
#include <cmath>
#include <functional>

#include "common/analyses/wording.h"
#include "common/base/clock.h"
#include "common/base/text.h"
#include "common/base/text_table.h"

namespace cohortmap {
namespace {

constexpr const char* kWithheld = "withheld";

class Printer {
 public:
  Printer(std::uint32_t floor, bool noisy, v1::CompareResult& result)
      : few_("<" + with_commas(floor)), noisy_(noisy), result_(result) {}

  void add_heading() {
    v1::PrintedRow& row = *result_.add_table();
    row.add_cells("Characteristic");
    row.add_cells("All (n = " + with_commas(result_.attrition().compared()) + ")");
    if (result_.by().empty()) return;
    for (const v1::ComparedLevel& level : result_.strata()) {
      row.add_cells(result_.by() + " " + level.name() + " (n" +
                    (level.few() ? " " + few_ : " = " + with_commas(level.count())) + ")");
    }
    row.add_cells("SMD");
  }

  void add_column(const v1::ComparedColumn& column) {
    const std::string title = column.label() + (column.unit().empty() ? "" : ", " + column.unit());
    if (column.type() == v1::VARIABLE_TYPE_BINARY) {
      add_row(column, title + ", n (%)", false, [&](auto& one) { return level_text(one, 1); });
    } else if (column.type() == v1::VARIABLE_TYPE_NUMERIC ||
               column.type() == v1::VARIABLE_TYPE_DATE) {
      add_numbers(column, title);
    } else {
      add_row(column, title + ", n (%)", false, [](auto&) { return ""; });
      for (int level = 0; level < column.overall().levels_size(); ++level) {
        const std::string& name = column.overall().levels(level).name();
        add_row(column, name.empty() ? "(rarer levels)" : name, true,
                [&](auto& one) { return level_text(one, level); });
      }
    }
    const auto lacks = [&](const v1::ComparedStratum& one) {
      return one.missing() > 0 || (!noisy_ && one.few_missing());
    };
    if (!lacks(column.overall()) && std::ranges::none_of(column.strata(), lacks)) return;
    add_row(column, "Missing", true, [&](const v1::ComparedStratum& one) {
      return one.few_missing() ? few_ : with_commas(one.missing());
    });
  }

 private:
  using Text = std::function<std::string(const v1::ComparedStratum&)>;

  void add_row(const v1::ComparedColumn& column, const std::string& title, bool indented,
               const Text& text) {
    v1::PrintedRow& row = *result_.add_table();
    row.set_indented(indented);
    row.add_cells(title);
    row.add_cells(text(column.overall()));
    if (result_.by().empty()) return;
    for (const v1::ComparedStratum& one : column.strata()) row.add_cells(text(one));
    row.add_cells(indented || !column.has_smd() ? "" : fixed_text(column.smd(), 2));
  }

  [[nodiscard]] std::string level_text(const v1::ComparedStratum& one, int level) const {
    if (one.count() == 0) return one.few_known() ? few_ : "0";
    const v1::ComparedLevel& own = one.levels(level);
    if (own.few()) return few_;
    const double percent = 100.0 * own.count() / one.count();
    return with_commas(own.count()) + " (" +
           (percent > 0 && percent < 0.05 ? "<0.1" : fixed_text(percent, 1)) + ")";
  }

  void add_numbers(const v1::ComparedColumn& column, const std::string& title) {
    const v1::ComparedStratum& all = column.overall();
    const bool date = column.type() == v1::VARIABLE_TYPE_DATE;
    const double scale = 3 * all.sd();
    // Quartiles of whole numbers are whole or nearly so, and a decimal would only show the noise.
    const bool whole = all.sd() >= 5 && std::ranges::all_of(all.quartiles(), [](double value) {
                         return value == std::round(value);
                       });
    const auto value = [&](double number) {
      return date ? date_text(number) : number_text(number, scale);
    };
    const auto quartile = [&](double number) {
      return whole && !date ? fixed_text(number, 0) : value(number);
    };
    const auto lacking = [](const v1::ComparedStratum& one) {
      return one.few_known() || one.count() > 0 ? kWithheld : "none";
    };
    add_row(column, title, false, [](auto&) { return ""; });
    add_row(column, date ? "Mean (SD in days)" : "Mean (SD)", true, [&](auto& one) {
      return one.has_mean() ? value(one.mean()) + " (" + number_text(one.sd(), scale) + ")"
                            : lacking(one);
    });
    add_row(column, "Median (IQR)", true, [&](auto& one) {
      return one.has_mean() ? quartile(one.quartiles(1)) + " (" + quartile(one.quartiles(0)) +
                                  " to " + quartile(one.quartiles(2)) + ")"
                            : lacking(one);
    });
  }

  std::string few_;
  bool noisy_;
  v1::CompareResult& result_;
};

std::string attrition_text(const v1::CompareResult& result, std::uint32_t floor) {
  const v1::Attrition& counts = result.attrition();
  std::vector<std::string> steps;
  if (counts.filtered() < counts.all())
    steps.push_back(with_commas(counts.filtered()) + " pass the filter");
  if (counts.compared() < counts.filtered())
    steps.push_back(with_commas(counts.compared()) + " have a level of " + result.by() +
                    " that is shown");
  const std::string complete = counts.complete() == counts.all() ? "all"
                               : counts.complete() > 0 || floor == 1
                                   ? with_commas(counts.complete())
                                   : "fewer than " + with_commas(floor);
  steps.push_back(complete + " have a value in every row of the table");
  return "Of " + with_commas(counts.all()) + " patients, " + in_words(steps) + ".";
}

}  // namespace

void print_table(std::uint32_t floor, bool noisy, v1::CompareResult& result) {
  Printer printer(floor, noisy, result);
  printer.add_heading();
  for (const v1::ComparedColumn& column : result.columns()) printer.add_column(column);

  const std::string averaged =
      result.strata_size() > 2 ? ", averaged over all pairs of columns" : "";
  result.add_footnotes(attrition_text(result, floor));
  result.add_footnotes(
      "Percentages are of those who have a value. IQR, interquartile range; SD, standard "
      "deviation" +
      (result.by().empty() ? "" : "; SMD, standardised mean difference" + averaged) + ".");
  if (floor > 1) {
    result.add_footnotes("A count under " + with_commas(floor) + " is withheld." +
                         (noisy
                              ? " Counts carry noise, so they may not add up, and a characteristic "
                                "without a row for missing values may lack a few."
                              : ""));
  }
  result.set_methods(
      "Characteristics" + (result.by().empty() ? "" : " by " + result.by()) +
      " are given as n (%), mean (SD) and median (IQR) among the patients who have a value." +
      (result.by().empty()
           ? ""
           : " Differences are standardised by the root of the mean variance, those "
             "of categories by their Mahalanobis distance" +
                 averaged + "."));
}

}  // namespace cohortmap
