#include "common/terminology/mesh.h"

#include <algorithm>
#include <map>

#include "common/base/text.h"
#include "common/terminology/records.h"
#include "common/terminology/xml.h"

namespace cohortmap::terminology {
namespace {

struct Position {
  std::string_view number;
  std::string_view heading;
  std::string_view descriptor;
  std::size_t line;
  pugi::xml_node record;  // Empty in a tree file.
};

bool is_tree_number(std::string_view text) {
  return text.size() >= 3 && text[0] >= 'A' && text[0] <= 'Z' && text[1] != '.' &&
         text.find_first_not_of("0123456789.", 1) == std::string_view::npos &&
         text.find("..") == std::string_view::npos && !text.ends_with('.');
}

// The files leave out the top level.
std::string_view category_title(char letter) {
  static const std::map<char, std::string_view> titles{
      {'A', "Anatomy"},
      {'B', "Organisms"},
      {'C', "Diseases"},
      {'D', "Chemicals and Drugs"},
      {'E', "Techniques and Equipment"},
      {'F', "Psychiatry and Psychology"},
      {'G', "Phenomena and Processes"},
      {'H', "Disciplines and Occupations"},
      {'I', "Social Sciences and Education"},
      {'J', "Technology, Industry and Agriculture"},
      {'K', "Humanities"},
      {'L', "Information Science"},
      {'M', "Named Groups"},
      {'N', "Health Care"},
      {'V', "Publication Characteristics"},
      {'Z', "Geographicals"}};
  const auto found = titles.find(letter);
  return found == titles.end() ? "" : found->second;
}

// The scope note is the preferred concept's. A permuted term only has another's words in another
// order, so it adds nothing to a search by words.
Gloss gloss_of(pugi::xml_node record, std::string_view heading) {
  Gloss gloss;
  for (const pugi::xml_node meaning : record.child("ConceptList").children("Concept")) {
    if (meaning.attribute("PreferredConceptYN").as_bool())
      gloss.note = meaning.child_value("ScopeNote");
    for (const pugi::xml_node term : meaning.child("TermList").children("Term")) {
      const std::string_view text = trim(term.child_value("String"));
      if (text != heading && !term.attribute("IsPermutedTermYN").as_bool())
        gloss.synonyms.emplace_back(text);
    }
  }
  return gloss;
}

Terminology from_positions(std::vector<Position> positions, const std::string& origin) {
  if (positions.empty()) throw fault_in(origin, 0, "it has no MeSH tree numbers.");
  std::stable_sort(positions.begin(), positions.end(),
                   [](const Position& a, const Position& b) { return a.number < b.number; });
  TerminologyBuilder builder(origin);
  builder.add("MeSH", "Medical Subject Headings", 0);
  std::unordered_map<std::string_view, std::uint32_t> places;
  for (const Position& position : positions) ++places[position.heading];
  for (const auto& [number, heading, descriptor, line, record] : positions) {
    if (!is_tree_number(number))
      throw fault_in(origin, line, quote(number) + " is not a MeSH tree number.");
    if (places[heading] > kMostPositions) {
      throw fault_in(origin, line,
                     quote(heading) + " has more than the limit of " + with_commas(kMostPositions) +
                         " positions.");
    }
    const std::size_t dot = number.rfind('.');
    const std::string_view parent = number.substr(0, dot == std::string_view::npos ? 1 : dot);
    if (parent.size() == 1)
      builder.link(builder.add(parent, category_title(parent[0]), 0), "MeSH", 0);
    NodeId node = builder.add(number, heading, line);
    builder.link(node, parent, line);
    if (places[heading] > 1) {
      node = builder.add(heading, "", line);
      builder.mark_heading(node);
      builder.link(node, number, line);
    } else {
      builder.alias(node, heading);
    }
    builder.alias(node, descriptor);
    if (!record.empty()) builder.gloss(node, gloss_of(record, heading));
  }
  return std::move(builder).finish();
}

}  // namespace

bool is_mesh_tree(std::string_view text) {
  text = trim(text);
  const std::string_view line = text.substr(0, text.find('\n'));
  const std::size_t mark = line.rfind(';');
  return mark != std::string_view::npos && is_tree_number(trim(line.substr(mark + 1)));
}

Terminology read_mesh_tree(std::string_view text, const std::string& origin) {
  std::vector<Position> positions;
  for_each_line(text, [&](std::string_view line, std::size_t number) {
    const std::size_t mark = line.rfind(';');
    if (mark == std::string_view::npos || mark == 0)
      throw fault_in(origin, number, "expected a heading, a semicolon and a tree number.");
    positions.push_back({trim(line.substr(mark + 1)), trim(line.substr(0, mark)), {}, number, {}});
  });
  return from_positions(std::move(positions), origin);
}

Terminology read_mesh_descriptors(std::string text, const std::string& origin) {
  pugi::xml_document document;
  parse_xml(text, origin, document);
  std::vector<Position> positions;
  for (const pugi::xml_node record : document.document_element().children("DescriptorRecord")) {
    const std::string_view heading = trim(record.child("DescriptorName").child_value("String"));
    for (const pugi::xml_node number : record.child("TreeNumberList").children("TreeNumber")) {
      positions.push_back({trim(number.child_value()), heading,
                           trim(record.child_value("DescriptorUI")), 0, record});
    }
  }
  return from_positions(std::move(positions), origin);
}

}  // namespace cohortmap::terminology
