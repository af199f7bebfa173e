#include <cmath>

#include "cohortmap/v1/bins.pb.h"
#include "common/base/text.h"
#include "common/base/text_table.h"
#include "viewer/cli/outputs/output.h"

namespace cohortmap::viewer {
namespace {

// `put` takes each cell as text or as a number, and `end` closes a row, which is a bin's
// after the first.
void list_bins(const v1::BinsResult& result, const auto& put, auto end) {
  for (const v1::Variable& axis : result.by()) {
    if (!axis.levels().empty()) {
      put(axis.name());
      continue;
    }
    put(axis.name() + " from");
    put(axis.name() + " below");
  }
  put(std::string("patients"));
  for (const v1::Variable& variable : result.means()) put("mean " + variable.name());
  end();
  for (const v1::Bin& bin : result.bins()) {
    for (int axis = 0; axis < result.by_size(); ++axis) {
      if (!result.by(axis).levels().empty()) {
        put(result.by(axis).levels(static_cast<int>(bin.at(axis))));
        continue;
      }
      for (const double edge : {bin.at(axis), bin.at(axis) + 1}) {
        // Dividing by the reciprocal gives 0.3, where multiplying gives 0.30000000000000004.
        const double width = result.widths(axis);
        const double value = width < 1 ? edge / (1 / width) : edge * width;
        put(result.log(axis) ? std::pow(10, value) : value);
      }
    }
    put(static_cast<double>(bin.patients()));
    for (int i = 0; i < bin.mean_size(); ++i)
      bin.mean_patients(i) > 0 ? put(bin.mean(i)) : put(std::string());
    end();
  }
}

std::string withheld_text(const v1::BinsResult& result) {
  const std::string unlisted =
      result.unlisted_withheld() ? " A bin that is not listed may hold some of them." : "";
  if (result.withheld_patients() > 0) {
    return (result.few_withheld() ? "At least " : "") + with_commas(result.withheld_patients()) +
           " more are in none." + unlisted;
  }
  return result.few_withheld() || result.unlisted_withheld()
             ? "A few more may be withheld." + unlisted
             : "";
}

std::string bins_text(const v1::BinsResult& result) {
  TextRows rows(1);
  list_bins(
      result,
      [&]<typename Cell>(const Cell& cell) {
        if constexpr (std::is_same_v<Cell, double>) {
          const std::string exact = exact_text(cell);
          rows.back().push_back(exact.size() > 8 ? number_text(cell, cell / 10) : exact);
        } else {
          rows.back().push_back(cell);
        }
      },
      [&] { rows.emplace_back(); });
  rows.pop_back();
  for (int i = 0; i < result.bins_size(); ++i) {
    *(rows[i + 1].end() - 1 - result.means_size()) =
        count_text(result.bins(i).patients(), result.bins(i).at_least());
  }
  return with_commas(result.patients()) + " patients in " + with_commas(result.bins_size()) +
         " bins. " + withheld_text(result) + "\n\n" + align_columns(rows) + sites_text(result);
}

std::string bins_csv(const v1::BinsResult& result) {
  Csv csv(result.protection());
  list_bins(
      result,
      [&]<typename Cell>(const Cell& cell) {
        if constexpr (std::is_same_v<Cell, double>) {
          csv.number(cell);
        } else {
          csv.text(cell);
        }
      },
      [&, row = -1]() mutable {
        if (row >= 0)
          csv.caveat(kAtLeast, result.bins(row).at_least())
              .caveat(withheld_text(result), row == 0 && result.unlisted_withheld());
        csv.end_row();
        ++row;
      });
  return csv.bytes();
}

}  // namespace

Formats bins_formats() { return {{"txt", writer(bins_text)}, {"csv", writer(bins_csv)}}; }

}  // namespace cohortmap::viewer
