#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <unordered_map>

#include "cohortmap/v1/codes.pb.h"
#include "common/base/text.h"
#include "common/base/text_table.h"
#include "viewer/cli/outputs/output.h"
#include "viewer/throwaway/processes.h"

namespace cohortmap::viewer {
namespace {

constexpr int kDifferencesShown = 20;
constexpr std::size_t kDeepestIndent = 20;
constexpr int kMostDrawn = 2000;
constexpr double kSignificant = 0.05;

using Contrasts = std::unordered_map<std::string_view, const v1::CodeContrast*>;

Contrasts contrasts_of(const v1::CodesResult& result) {
  Contrasts contrasts;
  for (const v1::CodeContrast& one : result.comparison().differences())
    contrasts[one.code()] = &one;
  return contrasts;
}

std::string share_text(double share) { return number_text(100 * share, 10) + "%"; }

std::string comparison_text(const v1::CodeComparison& comparison) {
  TextRows rows{{"Code", "First", "Second", "Odds ratio", "95% interval", "h", "q", "Label"}};
  for (const v1::CodeContrast& one : comparison.differences()) {
    if (rows.size() > kDifferencesShown) break;
    rows.push_back({one.code(), share_text(one.first_share()), share_text(one.second_share()),
                    number_text(one.odds_ratio(), 1),
                    number_text(one.odds_low(), 1) + " to " + number_text(one.odds_high(), 1),
                    number_text(one.cohens_h(), 1),
                    one.q() < 0.001 ? "<0.001" : number_text(one.q(), 0.1), one.label()});
  }
  const auto& all = comparison.differences();
  const auto differing =
      std::count_if(all.begin(), all.end(), [](auto& one) { return one.q() < kSignificant; });
  return "\nThe second population has " + with_commas(comparison.second_uses()) + " uses in " +
         with_commas(comparison.second_patients()) + " rows. Of the nodes, " +
         with_commas(comparison.in_both()) + " are in both, " +
         with_commas(comparison.only_first()) + " only in the first and " +
         with_commas(comparison.only_second()) + " only in the second.\nThe shares of " +
         with_commas(differing) +
         " differ at q < 0.05. Those come first, and then the largest effects:\n\n" +
         align_columns(rows);
}

std::string codes_text(const v1::CodesResult& result) {
  if (!result.filter().empty()) return result.filter() + "\n";
  const bool counted = !result.sites().empty();
  TextRows rows{{"Code"}};
  if (counted) rows[0].insert(rows[0].end(), {"Count", "Total", "Share", "Of parent"});
  rows[0].emplace_back("Label");
  std::unordered_map<std::string_view, std::size_t> indents;
  for (const v1::CodeNode& node : result.nodes()) {
    // A node follows the last of its parents to be listed, so the deepest is the likeliest.
    std::size_t indent = 0;
    for (const std::string& parent : node.parents()) {
      if (indents.contains(parent)) indent = std::max(indent, indents[parent] + 1);
    }
    indents[node.code()] = indent;
    auto& row =
        rows.emplace_back(1, std::string(2 * std::min(indent, kDeepestIndent), ' ') + node.code());
    if (counted) {
      row.insert(row.end(), {node.count_withheld() ? "<" + with_commas(result.protection().floor())
                                                   : with_commas(node.count()),
                             count_text(node.total(), result.protection().lowered()),
                             share_text(node.total() / std::max(1.0, result.uses())),
                             share_text(node.ratio())});
    }
    row.push_back(node.label());
  }
  const std::string nodes = with_commas(result.nodes_size());
  if (!counted) {
    return result.terminology() + " has " + nodes +
           " nodes. To count codes, add --column NAME.\n\n" + align_columns(rows);
  }
  return with_commas(result.uses()) + " uses of " + result.terminology() + " in " +
         with_commas(result.patients()) + " rows. " + with_commas(result.nodes_in_use()) +
         " nodes are in use, and " + nodes + " are shown" +
         (result.min_total() > 0 ? ", at a total of " + exact_text(result.min_total()) + " or more"
                                 : "") +
         ".\n\n" + align_columns(rows) +
         (result.has_comparison() ? comparison_text(result.comparison()) : "") + sites_text(result);
}

std::string codes_csv(const v1::CodesResult& result) {
  Contrasts contrasts = contrasts_of(result);
  Csv csv(result.protection());
  for (const char* name : {"code", "parent", "label", "count", "total", "ratio"}) csv.text(name);
  for (const char* name :
       {"second_total", "odds_ratio", "odds_low", "odds_high", "cohens_h", "p", "q"}) {
    if (result.has_comparison()) csv.text(name);
  }
  csv.end_row();
  for (const v1::CodeNode& node : result.nodes()) {
    const std::vector<std::string> parents(node.parents().begin(), node.parents().end());
    csv.text(node.code()).text(join(parents, "|")).text(node.label());
    node.count_withheld() ? csv.text("").caveat("The code's own count is withheld.")
                          : csv.number(node.count());
    csv.number(node.total()).number(node.ratio());
    csv.caveat("The total is at least this.", result.protection().lowered());
    if (const v1::CodeContrast* one = contrasts[node.code()]) {
      csv.number(one->second_total()).number(one->odds_ratio()).number(one->odds_low());
      csv.number(one->odds_high()).number(one->cohens_h()).number(one->p()).number(one->q());
    } else if (result.has_comparison()) {
      csv.number(node.parents().empty() ? result.comparison().second_uses() : 0);
      csv.text("").text("").text("").text("").text("").text("");
    }
    csv.end_row();
  }
  return csv.bytes();
}

std::string dot_text(std::string_view text) {
  std::string escaped;
  for (const char letter : text) {
    if (letter == '"' || letter == '\\') escaped += '\\';
    escaped += letter;
    if (letter == '&') escaped += "amp;";
  }
  return escaped;
}

// The paper's classes of ratio, as the viewer draws them.
std::string link_style(double ratio) {
  struct Style {
    double from;
    const char* attributes;
  };
  constexpr std::array<Style, 5> kStyles{{{1, R"(color="#c62f33" penwidth=3.2)"},
                                          {0.9, R"(color="#e08a00" penwidth=2.7)"},
                                          {0.7, R"(color="#1a8a5a" penwidth=2.2)"},
                                          {0.5, R"(color="#8a5a2b" penwidth=1.7)"},
                                          {0.3, R"(color="#1c2733" penwidth=1.2)"}}};
  for (const Style& style : kStyles) {
    if (ratio >= style.from)
      return std::string(style.attributes) + " dir=back arrowtail=normalnormal";
  }
  return R"(color="#56626f" penwidth=0.7)";
}

// The least of the classes of total: a round number near 1% of all uses.
double base_total(double uses) {
  const double hundredth = std::max(1.0, uses / 100);
  const double power = std::pow(10, std::floor(std::log10(hundredth)));
  return power * (5 * power <= hundredth ? 5 : 2 * power <= hundredth ? 2 : 1);
}

// The view writes its own DOT, of what its sliders have left, also in a saved report.
// tests/browser/codes_agreement.test.mjs holds the two to each other.
std::string codes_dot(const v1::CodesResult& result) {
  const double base = base_total(result.uses());
  const auto fill = [&](const v1::CodeNode& node, const v1::CodeContrast* contrast) {
    if (result.has_comparison()) {
      if (contrast == nullptr || contrast->q() >= kSignificant) return "#ffffff";
      return contrast->cohens_h() > 0 ? "#9cc7ee" : "#f5a9a2";
    }
    if (node.total() > 2 * base) return node.total() > 4 * base ? "#f0827a" : "#fbd0d9";
    return node.total() > base ? "#cfe6f7" : "#ffffff";
  };
  const std::string legend =
      (result.has_comparison()
           ? "Blue: a larger share of the first population (q < 0.05). Red: of the second. Dashed: "
             "in one only."
           : "Uses with descendants: red over " + with_commas(4 * base) + ", pink over " +
                 with_commas(2 * base) + ", blue over " + with_commas(base) + ".") +
      "\\lPart of the parent: red all, orange from 90%, green 70%, brown 50%, black 30%, grey "
      "less.\\l";
  std::string dot = "digraph codes {\n  graph [rankdir=LR nodesep=0.1 fontname=Arial label=\"" +
                    legend + "\"]\n  node [shape=box style=filled fontname=Arial fontsize=10]\n" +
                    "  edge [arrowsize=0.6]\n";
  Contrasts contrasts = contrasts_of(result);
  std::unordered_map<std::string_view, int> positions;
  for (int i = 0; i < result.nodes_size(); ++i) {
    const v1::CodeNode& node = result.nodes(i);
    const v1::CodeContrast* contrast = contrasts[node.code()];
    const std::string name = "n" + std::to_string(positions[node.code()] = i);
    std::string label = dot_text(trim(node.code() + " " + node.label()));
    if (!result.sites().empty())
      label += "\\n" + count_text(node.total(), result.protection().lowered());
    if (contrast != nullptr) label += ", against " + with_commas(contrast->second_total());
    const bool in_one = contrast != nullptr && contrast->presence() != v1::PRESENCE_BOTH;
    dot += "  " + name + " [label=\"" + label + "\" fillcolor=\"" + fill(node, contrast) + "\"" +
           (in_one ? " style=\"filled,dashed\"" : "") + "]\n";
    for (const std::string& code : node.parents()) {
      const auto parent = positions.find(code);
      if (parent == positions.end()) continue;
      const double ratio = node.total() / std::max(1.0, result.nodes(parent->second).total());
      dot +=
          "  n" + std::to_string(parent->second) + " -> " + name + " [" + link_style(ratio) + "]\n";
    }
  }
  return dot + "}\n";
}

std::string codes_svg(const v1::CodesResult& result) {
  if (result.nodes_size() > kMostDrawn) {
    throw Error(ErrorKind::kInput, "A drawing can have " + with_commas(kMostDrawn) +
                                       " nodes, and this has " + with_commas(result.nodes_size()) +
                                       ". Add --max-nodes 150.");
  }
  const char* path = std::getenv("PATH");
  const std::vector<std::string> folders = split(path == nullptr ? "" : path, ':');
  if (std::ranges::none_of(
          folders, [](auto& folder) { return access((folder + "/dot").c_str(), X_OK) == 0; })) {
    throw Error(ErrorKind::kUnavailable,
                "SVG needs Graphviz's dot. Install graphviz, or save the picture from the viewer.");
  }
  Processes processes;
  const std::filesystem::path source = processes.folder() / "codes.dot";
  replace_file(source, codes_dot(result));
  processes.run({"dot", "-Tsvg", "-O", source});
  return read_file(source.string() + ".svg");
}

}  // namespace

Formats codes_formats() {
  return {{"txt", writer(codes_text)},
          {"csv", writer(codes_csv)},
          {"dot", writer(codes_dot)},
          {"svg", writer(codes_svg)}};
}

}  // namespace cohortmap::viewer
