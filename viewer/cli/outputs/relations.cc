#include <cmath>

#include "cohortmap/v1/bins.pb.h"
#include "cohortmap/v1/relations.pb.h"
#include "common/base/text.h"
#include "common/base/text_table.h"
#include "viewer/cli/outputs/output.h"

namespace cohortmap::viewer {
namespace {

constexpr int kPairsShown = 50;

// Pearson, CR2 both ways, MI3 and MI3+; NaN for one that the pair lacks.
std::array<double, 5> scores_of(const v1::Relation& pair) {
  return {pair.has_pearson() ? pair.pearson() : NAN, pair.has_cr2_xy() ? pair.cr2_xy() : NAN,
          pair.has_cr2_yx() ? pair.cr2_yx() : NAN, pair.has_mi3() ? pair.mi3() : NAN,
          pair.has_mi3_plus() ? pair.mi3_plus() : NAN};
}

std::array<double, 4> figures_of(const v1::ByMeasure& by) {
  return {by.pearson(), by.cr2(), by.mi3(), by.mi3_plus()};
}

std::string relations_text(const v1::RelationsResult& result) {
  const std::size_t measure = std::clamp<int>(result.rank_by(), 1, 4) - 1;
  const bool several = result.sites_size() > 1;
  TextRows rows{{"x", "y", "n", "Pearson", "CR2 y|x", "CR2 x|y", "MI3", "MI3+", "Chance"}};
  if (several) rows[0].emplace_back("SD of sites");
  std::string remarks;
  for (int i = 0; i < std::min(kPairsShown, result.pairs_size()); ++i) {
    const v1::Relation& pair = result.pairs(i);
    auto& row = rows.emplace_back(std::vector{pair.x(), pair.y(), with_commas(pair.n())});
    for (const double score : scores_of(pair))
      row.push_back(std::isnan(score) ? "" : number_text(score, 0.5));
    row.push_back(pair.has_chance() ? number_text(figures_of(pair.chance())[measure], 0.5) : "");
    if (several)
      row.push_back(pair.has_spread() ? number_text(figures_of(pair.spread())[measure], 0.5) : "");
    if (!pair.reason().empty())
      remarks += printable(pair.x() + " and " + pair.y() + ": " + pair.reason()) + "\n";
  }
  for (const v1::UnscoredColumn& column : result.skipped())
    remarks += printable(column.name() + " has no scores. " + column.reason()) + "\n";
  if (result.pairs_size() > kPairsShown) {
    remarks += "These are the first " + std::to_string(kPairsShown) + " of " +
               with_commas(result.pairs_size()) + " pairs; --out FILE.csv and --json give all.\n";
  }
  return with_commas(result.scored_pairs()) + " pairs of " + with_commas(result.variables_size()) +
         " variables scored, and ordered by how far " +
         std::array{"Pearson's r", "CR2", "MI3", "MI3+"}.at(measure) + " exceeds chance.\n\n" +
         align_columns(rows) + (remarks.empty() ? "" : "\n" + remarks) +
         sites_text(result.sites(), result.provenance());
}

std::string relations_csv(const v1::RelationsResult& result) {
  Csv csv;
  for (const char* name : {"x", "y", "n", "pearson", "cr2_xy", "cr2_yx", "mi3", "mi3_plus"})
    csv.text(name);
  for (const std::string kind : {"chance_", "spread_"}) {
    for (const char* name : {"pearson", "cr2", "mi3", "mi3_plus"}) csv.text(kind + name);
  }
  csv.text("reason").end_row();
  for (const v1::Relation& pair : result.pairs()) {
    csv.text(pair.x()).text(pair.y()).number(pair.n());
    for (const double score : scores_of(pair)) std::isnan(score) ? csv.text("") : csv.number(score);
    for (const double chance : figures_of(pair.chance()))
      pair.has_chance() ? csv.number(std::round(chance * 1e6) / 1e6) : csv.text("");
    for (const double spread : figures_of(pair.spread()))
      pair.has_spread() ? csv.number(std::round(spread * 1e6) / 1e6) : csv.text("");
    csv.text(pair.reason()).end_row();
  }
  return csv.bytes();
}

// `put` takes each cell as text or as a number, and `end` closes a row.
void list_bins(const v1::BinsResult& result, const auto& put, const auto& end) {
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
  return with_commas(result.patients()) + " patients in " + with_commas(result.bins_size()) +
         " bins; " + with_commas(result.withheld_patients()) + " more are in none.\n\n" +
         align_columns(rows) + sites_text(result.sites(), result.provenance());
}

std::string bins_csv(const v1::BinsResult& result) {
  Csv csv;
  list_bins(
      result,
      [&]<typename Cell>(const Cell& cell) {
        if constexpr (std::is_same_v<Cell, double>) {
          csv.number(cell);
        } else {
          csv.text(cell);
        }
      },
      [&] { csv.end_row(); });
  return csv.bytes();
}

}  // namespace

Formats relations_formats() {
  return {{"txt", writer(relations_text)}, {"csv", writer(relations_csv)}};
}

Formats bins_formats() { return {{"txt", writer(bins_text)}, {"csv", writer(bins_csv)}}; }

}  // namespace cohortmap::viewer
