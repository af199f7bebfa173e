#include <algorithm>
#include <cmath>

#include "cohortmap/v1/graph.pb.h"
#include "common/base/clock.h"
#include "common/base/error.h"
#include "common/base/text.h"
#include "common/base/text_table.h"
#include "viewer/cli/outputs/output.h"

namespace cohortmap::viewer {
namespace {

// The colour variable as columns: its mean, or the share of each level.
std::vector<std::string> colour_names(const v1::GraphResult& result) {
  std::vector<std::string> names;
  for (const std::string& level : result.colour().levels())
    names.push_back(result.colour().name() + "=" + level);
  if (result.has_colour() && names.empty()) names.push_back(result.colour().name());
  return names;
}

double colour_value(const auto& colour, std::size_t column) {
  return colour.shares().empty() ? colour.mean() : colour.shares(static_cast<int>(column));
}

std::string mean_text(const v1::Attribute& attribute, double mean, double sd) {
  if (attribute.type() == v1::VARIABLE_TYPE_CATEGORICAL ||
      attribute.type() == v1::VARIABLE_TYPE_BINARY)
    return percent_text(mean);
  if (attribute.type() == v1::VARIABLE_TYPE_DATE)
    return date_text(mean) + " ± " + number_text(sd, 100) + " d";
  const double scale = attribute.sd() * 4;
  return number_text(mean, scale) + " ± " + number_text(sd, scale);
}

// An overlay's groups are the consortium's, and its links reach them.
bool is_overlay(const v1::GraphResult& result) { return !result.group_links().empty(); }

std::string listed_text(const v1::PatientColumn& column, int patient) {
  const double value = column.values(patient);
  if (std::isnan(value)) return "";
  if (!column.variable().levels().empty()) return column.variable().levels(static_cast<int>(value));
  return column.variable().type() == v1::VARIABLE_TYPE_DATE ? date_text(value) : exact_text(value);
}

std::string outliers_text(const v1::GraphResult& result) {
  constexpr std::size_t kMostShown = 50;
  std::vector<int> outliers;
  for (int i = 0; i < result.nodes_size(); ++i) {
    if (result.nodes(i).outlier()) outliers.push_back(i);
  }
  if (outliers.empty()) return "";
  const bool by_factor = result.nodes(0).has_outlier_factor();
  const auto away = [&](int i) {
    return by_factor ? result.nodes(i).outlier_factor() : result.nodes(i).from_centre();
  };
  std::ranges::stable_sort(outliers, std::greater(), away);
  TextRows rows{{"Row", is_overlay(result) ? "Nearest group" : "Group",
                 by_factor ? "Outlier factor" : "From its centre"}};
  for (const auto& column : result.columns()) rows[0].push_back(column.variable().name());
  for (const int i : std::span(outliers).first(std::min(outliers.size(), kMostShown))) {
    const v1::PatientNode& node = result.nodes(i);
    rows.push_back({std::to_string(node.row() + 1), std::to_string(node.group() + 1),
                    number_text(away(i), 1)});
    for (const auto& column : result.columns()) rows.back().push_back(listed_text(column, i));
  }
  return std::string(is_overlay(result) ? "\nLocal patients like no group: " : "\nOutliers: ") +
         with_commas(outliers.size()) + ". The furthest, with rows counted from 1:\n\n" +
         align_columns(rows);
}

std::string number_curve_text(const v1::GroupNumber& number) {
  if (number.variance_explained().empty()) return "";
  TextRows rows{{"Groups", "Variance explained", ""}};
  for (const double share : number.variance_explained()) {
    const std::size_t groups = rows.size();
    rows.push_back({std::to_string(groups), percent_text(share),
                    std::string(std::lround(40 * std::clamp(share, 0.0, 1.0)), '#') +
                        (groups == number.suggested() ? " suggested" : "")});
  }
  return "\n" + align_columns(rows);
}

std::string graph_text(const v1::GraphResult& result) {
  const std::vector<std::string> colours = colour_names(result);
  const auto colour_text = [&](const auto& colour, std::size_t column) {
    const double value = colour_value(colour, column);
    return colour.shares().empty()
               ? number_text(value, result.colour().sd())
               : (colour.withheld_share() > 0 ? "≥ " : "") + percent_text(value);
  };
  const bool lowered = result.protection().lowered();
  TextRows rows{{"Group", "Patients"}};
  std::vector<std::string> all{"All", count_text(result.patients(), lowered)};
  for (const v1::Attribute& attribute : result.attributes()) {
    rows[0].push_back(attribute.name());
    all.push_back(mean_text(attribute, attribute.mean(), attribute.sd()));
  }
  for (std::size_t column = 0; column < colours.size(); ++column) {
    rows[0].push_back(colours[column]);
    all.push_back(colour_text(result.colour(), column));
  }
  rows[0].emplace_back("In words");
  for (const v1::Group& group : result.groups()) {
    std::vector<std::string> row{std::to_string(group.id() + 1),
                                 count_text(group.count(), lowered)};
    for (int i = 0; i < group.mean_size(); ++i)
      row.push_back(mean_text(result.attributes(i), group.mean(i), group.sd(i)));
    for (std::size_t column = 0; column < colours.size(); ++column) {
      row.push_back(group.has_colour()            ? colour_text(group.colour(), column)
                    : result.provenance().local() ? ""
                                                  : "withheld");
    }
    row.push_back(group.description());
    rows.push_back(row);
  }
  rows.push_back(all);
  if (is_overlay(result)) {
    std::vector<std::size_t> like(result.groups_size() + 1);
    for (const v1::PatientNode& node : result.nodes()) {
      like[node.group()] += node.outlier() ? 0 : 1;
      like.back() += node.outlier() ? 0 : 1;
    }
    for (std::size_t i = 0; i < rows.size(); ++i)
      rows[i].insert(rows[i].begin() + 2, i == 0 ? "Local" : with_commas(like[i - 1]));
  }
  std::string text =
      with_commas(result.patients()) + " patients in " + std::to_string(result.groups_size()) +
      (result.groups_size() == 1 ? " group. It explains " : " groups. They explain ") +
      percent_text(result.variance_explained()) + " of the variance.\n";
  if (result.recall() < 1)
    text += "The approximate search found " + percent_text(result.recall()) +
            " of the nearest neighbours.\n";
  return text + "\n" + align_columns(rows) + number_curve_text(result.number()) +
         outliers_text(result) + sites_text(result);
}

std::string caveat_of(const v1::Group& group, const v1::GraphResult& result) {
  std::vector<std::string> sentences;
  if (result.protection().lowered()) sentences.emplace_back(kAtLeast);
  if (group.colour().withheld_share() > 0) {
    sentences.push_back("The colour's shares are at least these, and " +
                        percent_text(group.colour().withheld_share()) + " are withheld.");
  }
  if (result.has_colour() && !group.has_colour() && !result.provenance().local())
    sentences.emplace_back("The colour is withheld.");
  return join(sentences, " ");
}

std::string graph_csv(const v1::GraphResult& result) {
  const std::vector<std::string> colours = colour_names(result);
  Csv csv(result.protection());
  csv.text("id").text("count").text("description");
  for (const v1::Attribute& attribute : result.attributes())
    csv.text(attribute.name() + " mean").text(attribute.name() + " sd");
  for (const std::string& name : colours) csv.text("colour " + name);
  csv.end_row();
  for (const v1::Group& group : result.groups()) {
    csv.number(group.id()).number(group.count()).text(group.description());
    for (int i = 0; i < group.mean_size(); ++i) csv.number(group.mean(i)).number(group.sd(i));
    for (std::size_t column = 0; column < colours.size(); ++column) {
      group.has_colour() ? csv.number(colour_value(group.colour(), column)) : csv.text("");
    }
    csv.caveat(caveat_of(group, result)).end_row();
  }
  return csv.bytes();
}

std::string patients_csv(const v1::GraphResult& result) {
  if (result.nodes().empty())
    throw Error(ErrorKind::kInput, "This result has no single patients. They need --local FILE.");
  Csv csv(result.protection());
  csv.text("row").text("group").text("from_centre").text("outlier");
  if (result.nodes(0).has_outlier_factor()) csv.text("outlier_factor");
  for (const auto& column : result.columns()) csv.text(column.variable().name());
  csv.end_row();
  for (int i = 0; i < result.nodes_size(); ++i) {
    const v1::PatientNode& node = result.nodes(i);
    csv.number(node.row()).number(node.group()).number(node.from_centre());
    csv.number(node.outlier() ? 1 : 0);
    if (node.has_outlier_factor()) csv.number(node.outlier_factor());
    for (const auto& column : result.columns()) {
      const bool number =
          column.variable().type() == v1::VARIABLE_TYPE_NUMERIC && !std::isnan(column.values(i));
      number ? csv.number(column.values(i)) : csv.text(listed_text(column, i));
    }
    csv.end_row();
  }
  return csv.bytes();
}

std::string graph_graphml(const v1::GraphResult& result) {
  const std::vector<std::string> colours = colour_names(result);
  std::string xml =
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<graphml "
      "xmlns=\"http://graphml.graphdrawing.org/xmlns\">\n";
  const auto key = [&](const std::string& id, const std::string& owner, const std::string& name,
                       const std::string& type) {
    xml += "  <key id=\"" + id + "\" for=\"" + owner + "\" attr.name=\"" + xml_text(name) +
           "\" attr.type=\"" + type + "\"/>\n";
  };
  const auto data = [](const std::string& id, const std::string& value) {
    return "<data key=\"" + id + "\">" + xml_text(value) + "</data>";
  };
  key("count", "node", "count", "long");
  key("description", "node", "description", "string");
  for (int i = 0; i < result.attributes_size(); ++i) {
    key("mean" + std::to_string(i), "node", result.attributes(i).name() + " mean", "double");
    key("sd" + std::to_string(i), "node", result.attributes(i).name() + " sd", "double");
  }
  for (std::size_t i = 0; i < colours.size(); ++i)
    key("colour" + std::to_string(i), "node", "colour " + colours[i], "double");
  key("multiplicity", "edge", "multiplicity", "long");
  key("caveat", "all", "caveat", "string");
  const auto caveat = [&](const std::string& text) {
    return text.empty() ? "" : data("caveat", text);
  };
  xml += "  <graph edgedefault=\"undirected\">" + caveat(caveats_text(result.protection())) + "\n";
  for (const v1::Group& group : result.groups()) {
    xml += "    <node id=\"g" + std::to_string(group.id()) + "\">" +
           data("count", std::to_string(group.count())) + data("description", group.description());
    for (int i = 0; i < group.mean_size(); ++i) {
      xml += data("mean" + std::to_string(i), exact_text(group.mean(i))) +
             data("sd" + std::to_string(i), exact_text(group.sd(i)));
    }
    for (std::size_t i = 0; i < colours.size() && group.has_colour(); ++i)
      xml += data("colour" + std::to_string(i), exact_text(colour_value(group.colour(), i)));
    xml += caveat(caveat_of(group, result)) + "</node>\n";
  }
  for (const v1::Edge& edge : result.edges()) {
    xml += "    <edge source=\"g" + std::to_string(edge.source()) + "\" target=\"g" +
           std::to_string(edge.target()) + "\">" +
           data("multiplicity", std::to_string(edge.multiplicity())) + "</edge>\n";
  }
  return xml + "  </graph>\n</graphml>\n";
}

}  // namespace

Formats graph_formats() {
  return {{"txt", writer(graph_text)},
          {"csv", writer(graph_csv)},
          {"graphml", writer(graph_graphml)},
          {"patients", writer(patients_csv)}};
}

}  // namespace cohortmap::viewer
