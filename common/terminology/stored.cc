#include "common/terminology/stored.h"

#include <algorithm>
#include <charconv>

#include "common/base/text.h"
#include "common/terminology/icd.h"
#include "common/terminology/mesh.h"

namespace cohortmap::terminology {
namespace {

constexpr std::string_view kMark = "cohortmap-terminology ";
// A site is sent no glosses, so an agent that knows only the first version can read what it gets.
constexpr std::string_view kPlainVersion = "1";
constexpr std::string_view kGlossedVersion = "2";

// Removes and returns what comes before the next `separator`.
std::string_view take(std::string_view& text, char separator) {
  const std::string_view first = text.substr(0, text.find(separator));
  text.remove_prefix(std::min(first.size() + 1, text.size()));
  return first;
}

}  // namespace

std::string gloss_cells(const Gloss& gloss) {
  std::string cells = gloss.note;
  for (const std::string& synonym : gloss.synonyms) cells.append("\t").append(synonym);
  return cells;
}

std::string to_stored(const Terminology& terminology, Labelled labelled) {
  std::string text(kMark);
  const bool glossed = labelled == Labelled::kYes && !terminology.glosses().empty();
  text.append(glossed ? kGlossedVersion : kPlainVersion)
      .append(" " + scheme_name(terminology.scheme()) + "\n");
  for (NodeId node = 0; node < terminology.size(); ++node) {
    text += terminology[node].heading ? 'H' : 'C';
    for (const NodeId parent : terminology.parents(node)) text += " " + std::to_string(parent);
    text.append("\t").append(terminology[node].code);
    if (labelled == Labelled::kYes) text.append("\t").append(terminology[node].label);
    text += '\n';
  }
  for (const auto& [name, node] : terminology.aliases())
    text.append("A " + std::to_string(node) + "\t").append(name).append("\n");
  if (!glossed) return text + "end\n";
  for (const auto& [node, gloss] : terminology.glosses())
    text.append("G " + std::to_string(node) + "\t").append(gloss_cells(gloss)).append("\n");
  return text + "end\n";
}

bool is_stored(std::string_view bytes) { return bytes.starts_with(kMark); }

Terminology from_stored(std::string_view bytes, const std::string& origin) {
  std::string_view header = take(bytes, '\n');
  take(header, ' ');
  const std::string_view version = take(header, ' ');
  if (version != kPlainVersion && version != kGlossedVersion)
    throw fault_in(origin, 1, "it was stored by another version of cohortmap. Add it again.");
  Terminology terminology(scheme_named(header).value_or(Scheme::kListed));
  std::vector<NodeId> nodes;
  for (std::size_t number = 2; bytes != "end\n" || terminology.size() == 0; ++number) {
    const auto expect = [&](bool sound) {
      if (!sound) throw fault_in(origin, number, "it is damaged or cut short. Add it again.");
    };
    std::string_view line = take(bytes, '\n');
    std::string_view head = take(line, '\t');
    const std::string_view kind = take(head, ' ');
    for (nodes.clear(); !head.empty();) {
      const std::string_view word = take(head, ' ');
      NodeId node = kNoNode;
      std::from_chars(word.data(), word.data() + word.size(), node);
      expect(node < terminology.size() &&
             (kind == "A" || kind == "G" || !terminology[node].heading));
      nodes.push_back(node);
    }
    const std::string_view code = take(line, '\t');
    if (kind == "G") {
      expect(nodes.size() == 1);
      terminology.set_gloss(nodes[0], {std::string(code), split(line, '\t')});
      continue;
    }
    expect(!code.empty() && (kind == "C" || kind == "H" || (kind == "A" && nodes.size() == 1)));
    if (kind == "A") {
      terminology.add_alias(printable(code), nodes[0]);
    } else {
      std::string shown = printable(code);
      expect(shown.size() <= kLongestCode && (kind == "C" || nodes.size() <= kMostPositions));
      terminology.append({std::move(shown), printable(line), kind == "H"}, nodes);
    }
  }
  return terminology;
}

}  // namespace cohortmap::terminology
