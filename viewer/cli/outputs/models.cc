#include <cmath>

#include "cohortmap/v1/models.pb.h"
#include "common/base/text.h"
#include "common/base/text_table.h"
#include "viewer/cli/outputs/output.h"

namespace cohortmap::viewer {
namespace {

constexpr int kComponentsShown = 8;

std::vector<v1::Coefficient> terms_of(const v1::RegressionResult& result) {
  std::vector<v1::Coefficient> terms{result.intercept()};
  terms.insert(terms.end(), result.coefficients().begin(), result.coefficients().end());
  return terms;
}

std::string regression_text(const v1::RegressionResult& result) {
  TextRows rows{{"Term", "Estimate", "SE", "95% from", "to", "p"}};
  for (const v1::Coefficient& term : terms_of(result)) {
    auto& row = rows.emplace_back(std::vector{term.name()});
    const double scale = std::max(term.standard_error(), std::abs(term.estimate()) / 1000);
    for (const double value : {term.estimate(), term.standard_error(), term.low(), term.high()})
      row.push_back(number_text(value, scale));
    row.push_back(term.p() < 0.001 ? "<0.001" : number_text(term.p(), 0.5));
  }
  return "The attributes explain " + percent_text(result.r_squared()) + " of the variance of " +
         printable(result.outcome()) + " among " + with_commas(result.patients()) +
         " patients.\n\n" + align_columns(rows) + sites_text(result);
}

std::string regression_csv(const v1::RegressionResult& result) {
  Csv csv(result.protection());
  for (const char* name : {"term", "estimate", "standard_error", "low", "high", "p"})
    csv.text(name);
  csv.end_row();
  for (const v1::Coefficient& term : terms_of(result)) {
    csv.text(term.name());
    for (const double value :
         {term.estimate(), term.standard_error(), term.low(), term.high(), term.p()})
      csv.number(value);
    csv.end_row();
  }
  return csv.bytes();
}

std::string pca_text(const v1::PcaResult& result) {
  TextRows rows{{"Component"}, {"Share of variance"}};
  for (const std::string& name : result.attributes()) rows.push_back({name});
  for (int i = 0; i < std::min(kComponentsShown, result.components_size()); ++i) {
    const v1::Component& component = result.components(i);
    rows[0].push_back(std::to_string(i + 1));
    rows[1].push_back(percent_text(component.share()));
    for (int j = 0; j < component.loadings_size(); ++j)
      rows.at(j + 2).push_back(number_text(component.loadings(j), 0.5));
  }
  return "Principal components of " + with_commas(result.patients()) + " patients.\n\n" +
         align_columns(rows) + sites_text(result);
}

std::string pca_csv(const v1::PcaResult& result) {
  Csv csv(result.protection());
  csv.text("component").text("variance").text("share");
  for (const std::string& name : result.attributes()) csv.text(name);
  csv.end_row();
  int number = 0;
  for (const v1::Component& component : result.components()) {
    csv.number(++number).number(component.variance()).number(component.share());
    for (const double loading : component.loadings()) csv.number(loading);
    csv.end_row();
  }
  return csv.bytes();
}

// "2,5" for the unit in a map's second column and fifth row, and otherwise the group's number.
std::string group_name(const v1::ClustersResult& result, const v1::Group& group) {
  for (const v1::PlacedCell& cell : result.cells()) {
    if (result.side() > 0 && cell.group() == group.id())
      return exact_text(cell.x() + 1) + "," + exact_text(cell.y() + 1);
  }
  return std::to_string(group.id() + 1);
}

std::string clusters_text(const v1::ClustersResult& result) {
  TextRows rows{{result.side() > 0 ? "Unit" : "Cluster", "Patients"}};
  for (const v1::Attribute& attribute : result.attributes()) rows[0].push_back(attribute.name());
  rows[0].emplace_back("Description");
  for (const v1::Group& group : result.groups()) {
    auto& row = rows.emplace_back(std::vector{
        group_name(result, group), count_text(group.count(), result.protection().lowered())});
    for (int i = 0; i < group.mean_size(); ++i)
      row.push_back(number_text(group.mean(i), result.attributes(i).sd()));
    row.push_back(group.description());
  }
  return with_commas(result.patients()) + " patients in " + with_commas(result.groups_size()) +
         (result.side() > 0 ? " units" : " clusters") + ", which explain " +
         percent_text(result.variance_explained()) + " of the variance.\n\n" + align_columns(rows) +
         sites_text(result);
}

std::string clusters_csv(const v1::ClustersResult& result) {
  Csv csv(result.protection());
  csv.text(result.side() > 0 ? "unit" : "cluster").text("patients");
  for (const v1::Attribute& attribute : result.attributes())
    csv.text(attribute.name() + " mean").text(attribute.name() + " sd");
  csv.text("description").end_row();
  for (const v1::Group& group : result.groups()) {
    csv.text(group_name(result, group)).number(group.count());
    for (int i = 0; i < group.mean_size(); ++i) csv.number(group.mean(i)).number(group.sd(i));
    csv.text(group.description()).caveat(kAtLeast, result.protection().lowered()).end_row();
  }
  return csv.bytes();
}

}  // namespace

Formats regression_formats() {
  return {{"txt", writer(regression_text)}, {"csv", writer(regression_csv)}};
}

Formats pca_formats() { return {{"txt", writer(pca_text)}, {"csv", writer(pca_csv)}}; }

Formats clusters_formats() {
  return {{"txt", writer(clusters_text)}, {"csv", writer(clusters_csv)}};
}

}  // namespace cohortmap::viewer
