#include <cmath>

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
         align_columns(rows) + (remarks.empty() ? "" : "\n" + remarks) + sites_text(result);
}

std::string relations_csv(const v1::RelationsResult& result) {
  Csv csv(result.protection());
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

}  // namespace

Formats relations_formats() {
  return {{"txt", writer(relations_text)}, {"csv", writer(relations_csv)}};
}

}  // namespace cohortmap::viewer
