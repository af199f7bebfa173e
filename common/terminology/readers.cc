#include "common/terminology/readers.h"

#include <algorithm>
#include <array>
#include <map>

#include "common/base/text.h"
#include "common/terminology/icd.h"
#include "common/terminology/matching.h"
#include "common/terminology/mesh.h"
#include "common/terminology/records.h"
#include "common/terminology/stored.h"
#include "common/terminology/xml.h"

namespace cohortmap::terminology {
namespace {

// Beside the plain names, those of SNOMED CT's and OMOP's own tables.
const RecordReader::Names kCodeNames{"code",       "conceptid", "conceptcode", "sourceid",
                                     "conceptid1", "child",     "id"};
const RecordReader::Names kParentNames{"parent",          "parents",       "parentcode", "parentid",
                                       "parentconceptid", "destinationid", "conceptid2"};
const RecordReader::Names kLabelNames{"label", "name",        "conceptname",    "term",
                                      "title", "description", "longdescription"};

Terminology read_table(RecordReader& records, const std::string& origin) {
  const std::size_t code = records.column(kCodeNames);
  const std::size_t parents = records.column(kParentNames);
  const std::size_t label = records.column(kLabelNames);
  TerminologyBuilder builder(origin);
  while (records.next()) {
    const NodeId node = builder.add(records.cell(code), records.cell(label), records.line());
    for (const std::string& parent : split(records.cell(parents), '|')) {
      // R and databases write these for the root's empty parent.
      if (trim(parent).empty() || parent == "NA" || parent == "NULL" || parent == "\\N") continue;
      builder.link(node, trim(parent), records.line());
    }
  }
  return std::move(builder).finish();
}

// Less its comment and modifiers, and with its escapes read.
std::string obo_value(std::string_view text) {
  std::string value;
  const std::size_t equals = text.rfind('=');
  for (std::size_t i = 0; i < text.size(); ++i) {
    const bool after_space = i == 0 || text[i - 1] == ' ';
    const bool modifier = text[i] == '{' && equals != std::string_view::npos && equals > i;
    if (after_space && (text[i] == '!' || modifier)) break;
    const bool escaped = text[i] == '\\' && ++i < text.size();
    if (i == text.size()) break;
    value += escaped && (text[i] == 'n' || text[i] == 't' || text[i] == 'W') ? ' ' : text[i];
  }
  return std::string(trim(value));
}

// The text between the quotes that open a definition or a synonym.
std::string obo_quoted(std::string_view text) {
  std::string value;
  text = trim(text);
  for (std::size_t i = 1; text.starts_with('"') && i < text.size() && text[i] != '"'; ++i) {
    const bool escaped = text[i] == '\\' && i + 1 < text.size();
    i += escaped ? 1 : 0;
    value += escaped && (text[i] == 'n' || text[i] == 't' || text[i] == 'W') ? ' ' : text[i];
  }
  return value;
}

struct OboTerm {
  std::size_t line;
  std::string id;
  std::string name;
  bool obsolete = false;
  std::vector<std::pair<std::string, std::size_t>> parents;
  std::vector<std::string> other_ids;
  std::vector<std::string> replacements;
  Gloss gloss;
};

std::vector<OboTerm> obo_terms(std::string_view text) {
  std::vector<OboTerm> terms;
  bool in_term = false;
  for_each_line(text, [&](std::string_view line, std::size_t number) {
    if (line[0] == '[') {
      in_term = line.starts_with("[Term]");
      if (in_term) terms.push_back({number});
    }
    const std::size_t colon = line.find(':');
    if (!in_term || colon == std::string_view::npos) return;
    const std::string_view tag = trim(line.substr(0, colon));
    const auto value = [&] { return obo_value(line.substr(colon + 1)); };
    OboTerm& term = terms.back();
    if (tag == "id") term.id = value();
    if (tag == "name") term.name = value();
    if (tag == "def") term.gloss.note = obo_quoted(line.substr(colon + 1));
    if (tag == "synonym") term.gloss.synonyms.push_back(obo_quoted(line.substr(colon + 1)));
    if (tag == "is_a") term.parents.emplace_back(value(), number);
    if (tag == "alt_id") term.other_ids.push_back(value());
    if (tag == "replaced_by") term.replacements.push_back(value());
    if (tag == "is_obsolete") term.obsolete = value() == "true";
  });
  return terms;
}

Terminology read_obo(std::string_view text, const std::string& origin) {
  const std::vector<OboTerm> terms = obo_terms(text);
  TerminologyBuilder builder(origin);
  std::unordered_map<std::string_view, NodeId> current;
  for (const OboTerm& term : terms) {
    if (term.obsolete) continue;
    const NodeId node = builder.add(term.id, term.name, term.line);
    current.emplace(term.id, node);
    builder.gloss(node, term.gloss);
    for (const auto& [parent, line] : term.parents) builder.link(node, parent, line);
    for (const std::string& id : term.other_ids) builder.alias(node, id);
  }
  for (const OboTerm& term : terms) {
    if (!term.obsolete || term.replacements.size() != 1) continue;
    const auto successor = current.find(term.replacements[0]);
    if (successor != current.end()) builder.alias(successor->second, term.id);
  }
  return std::move(builder).finish();
}

struct Labels {
  std::vector<std::string> codes;
  std::vector<std::string> texts;

  void add(std::string_view code, std::string_view text) {
    codes.emplace_back(trim(code));
    texts.push_back(printable(trim(text)));
  }
};

std::string preferred_label(pugi::xml_node entry) {
  return entry.find_child_by_attribute("Rubric", "kind", "preferred").child_value("Label");
}

// The entry's code, or for a chapter of ICD-10 such as "IV", its range.
std::string code_of(pugi::xml_node entry, const Terminology& terminology) {
  constexpr std::array kNumerals{"I",    "II",    "III", "IV",  "V",    "VI",  "VII", "VIII",
                                 "IX",   "X",     "XI",  "XII", "XIII", "XIV", "XV",  "XVI",
                                 "XVII", "XVIII", "XIX", "XX",  "XXI",  "XXII"};
  constexpr std::array kFirstCategories{"A00", "C00", "D50", "E00", "F01", "G00", "H00", "H60",
                                        "I00", "J00", "K00", "L00", "M00", "N00", "O00", "P00",
                                        "Q00", "R00", "S00", "V01", "Z00", "U00"};
  const std::string_view code = entry.attribute("code").value();
  const auto numeral = std::ranges::find(kNumerals, code);
  if (numeral == kNumerals.end() || terminology.scheme() == Scheme::kListed)
    return std::string(code);
  return icd_chapter(terminology.scheme(), kFirstCategories.at(numeral - kNumerals.begin()));
}

// A modifier gives many categories the same subdivisions, as ".5" does for each kind of diabetes.
void add_modified(pugi::xml_node entry, const std::multimap<std::string, pugi::xml_node>& modifiers,
                  Labels& labels) {
  const auto [first, last] =
      modifiers.equal_range(entry.child("ModifiedBy").attribute("code").value());
  for (auto modifier = first; modifier != last; ++modifier) {
    labels.add(
        std::string(entry.attribute("code").value()) + modifier->second.attribute("code").value(),
        preferred_label(entry) + ": " + preferred_label(modifier->second));
  }
}

Labels claml_labels(std::string text, const std::string& origin, const Terminology& terminology) {
  pugi::xml_document document;
  parse_xml(text, origin, document);
  std::multimap<std::string, pugi::xml_node> modifiers;
  for (const pugi::xml_node entry : document.document_element().children("ModifierClass"))
    modifiers.emplace(entry.attribute("modifier").value(), entry);
  // Those that a file spells out come later, and so take the place of these.
  Labels labels;
  for (const pugi::xml_node entry : document.document_element().children("Class")) {
    if (!entry.child("SubClass")) add_modified(entry, modifiers, labels);
  }
  for (const pugi::xml_node entry : document.document_element().children("Class"))
    labels.add(code_of(entry, terminology), preferred_label(entry));
  return labels;
}

Labels listed_labels(std::string_view text, const std::string& origin) {
  Labels labels;
  if (auto records = RecordReader::open(text, origin, kCodeNames, kLabelNames)) {
    const std::size_t code = records->column(kCodeNames);
    const std::size_t label = records->column(kLabelNames);
    while (records->next()) labels.add(records->cell(code), records->cell(label));
    return labels;
  }
  for_each_line(text, [&](std::string_view line, std::size_t) {
    // The "order" file of ICD-10-CM has fixed columns: number, code, flag, short and long label.
    const bool ordered = line.size() > 77 && line.find_first_not_of("0123456789") == 5 &&
                         line[13] == ' ' && (line[14] == '0' || line[14] == '1') && line[15] == ' ';
    if (ordered) return labels.add(line.substr(6, 7), line.substr(77));
    const std::size_t gap = line.find_first_of(" \t");
    if (gap != std::string_view::npos) labels.add(line.substr(0, gap), line.substr(gap));
  });
  return labels;
}

// CMS lists leaves only, and a bare "031" would tell a reader nothing.
void label_by_example(Terminology& terminology) {
  std::vector<NodeId> example(terminology.size(), kNoNode);
  for (NodeId node = terminology.size() - 1; node > kRoot; --node) {
    if (!terminology[node].label.empty()) {
      example[node] = node;
    } else if (example[node] != kNoNode) {
      terminology.set_label(node, "e.g. " + terminology[example[node]].label);
    }
    if (example[node] != kNoNode) example[terminology.parents(node)[0]] = example[node];
  }
}

}  // namespace

Terminology read_terminology(std::string bytes, const std::string& origin) {
  if (is_stored(bytes)) return from_stored(bytes, origin);
  std::string text = decode(std::move(bytes), origin);
  if (trim(text).starts_with('<')) return read_mesh_descriptors(std::move(text), origin);
  if (text.starts_with("[Term]") || text.find("\n[Term]") != std::string::npos)
    return read_obo(text, origin);
  if (auto records = RecordReader::open(text, origin, kCodeNames, kParentNames))
    return read_table(*records, origin);
  if (is_mesh_tree(text)) return read_mesh_tree(text, origin);
  throw fault_in(origin, 0,
                 "it is not a terminology. Give a table with the header code,parent,label, an OBO "
                 "file, a MeSH tree file or MeSH descriptor XML. A list of ICD labels goes with "
                 "--labels.");
}

void read_labels(std::string bytes, const std::string& origin, Terminology& terminology) {
  std::string text = decode(std::move(bytes), origin);
  Labels labels = trim(text).starts_with('<') ? claml_labels(std::move(text), origin, terminology)
                                              : listed_labels(text, origin);
  extend(terminology, labels.codes);
  const std::vector<NodeId> nodes = match_codes(terminology, labels.codes);
  std::size_t fitting = 0;
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    if (nodes[i] == kNoNode || labels.texts[i].empty()) continue;
    terminology.set_label(nodes[i], std::move(labels.texts[i]));
    ++fitting;
  }
  // The V and E codes of ICD-9-CM also look like ICD-10, so a few matches prove nothing.
  const bool icd = terminology.scheme() != Scheme::kListed;
  if (fitting == 0 || (icd && 2 * fitting < nodes.size())) {
    throw fault_in(origin, 0,
                   "its codes are not this terminology's. Give a table with the header "
                   "code,label, or lines of a code, a space and its label.");
  }
  if (icd) label_by_example(terminology);
}

}  // namespace cohortmap::terminology
