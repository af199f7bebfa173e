#include "common/terminology/terminology.h"

#include <algorithm>
#include <numeric>

#include "common/base/text.h"

namespace cohortmap::terminology {
namespace {

constexpr std::size_t kCycleShown = 12;

// For each node, the other ends of its links, in the order of the links.
class Adjacency {
 public:
  template <typename Link>
  Adjacency(std::size_t nodes, const std::vector<Link>& links, NodeId Link::*from, NodeId Link::*to)
      : starts_(nodes + 2), ends_(links.size()) {
    for (const Link& link : links) ++starts_[link.*from + 2];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    for (const Link& link : links) ends_[starts_[link.*from + 1]++] = link.*to;
  }

  std::span<const NodeId> operator[](NodeId node) const {
    return std::span(ends_).subspan(starts_[node], starts_[node + 1] - starts_[node]);
  }

 private:
  std::vector<std::uint32_t> starts_;
  std::vector<NodeId> ends_;
};

}  // namespace

void Terminology::append(Node node, std::span<const NodeId> parents) {
  const bool earlier =
      std::all_of(parents.begin(), parents.end(), [&](NodeId parent) { return parent < size(); });
  if (!earlier || parents.empty() != nodes_.empty() || (node.heading && parents.empty()) ||
      nodes_.size() > kMostNodes || parents_.size() > kMostLinks + kMostNodes) {
    throw Error::shared(ErrorKind::kInput,
                        "The terminology is damaged at " + quote(node.code) + ".");
  }
  nodes_.push_back(std::move(node));
  parents_.insert(parents_.end(), parents.begin(), parents.end());
  starts_.push_back(parents_.size());
}

void Terminology::set_gloss(NodeId node, Gloss gloss) {
  gloss.note = printable(trim(gloss.note));
  std::vector<std::string> synonyms;
  for (const std::string& given : gloss.synonyms) {
    std::string synonym = printable(trim(given));
    if (!synonym.empty() && synonym != nodes_[node].label) synonyms.push_back(std::move(synonym));
  }
  gloss.synonyms = std::move(synonyms);
  if (!gloss.note.empty() || !gloss.synonyms.empty()) glosses_[node] = std::move(gloss);
}

Error fault_in(const std::string& origin, std::size_t line, const std::string& fault) {
  return Error::shared(
      ErrorKind::kInput,
      printable(origin) + (line == 0 ? "" : " line " + std::to_string(line)) + ": " + fault);
}

NodeId TerminologyBuilder::number_of(std::string_view code, std::size_t line) {
  if (code.empty()) throw fault_in(origin_, line, "the code is empty.");
  const std::string shown = printable(code);  // It can be three times as long.
  if (shown.size() > kLongestCode) {
    throw fault_in(origin_, line,
                   "a code has more than the limit of " + with_commas(kLongestCode) + " bytes.");
  }
  const auto [found, fresh] = numbers_.try_emplace(shown, nodes_.size());
  if (!fresh) return found->second;
  if (nodes_.size() == kMostNodes) {
    throw fault_in(origin_, line,
                   "it has more than the limit of " + with_commas(kMostNodes) + " concepts.");
  }
  nodes_.push_back({found->first});
  defined_.push_back(false);
  return found->second;
}

NodeId TerminologyBuilder::add(std::string_view code, std::string_view label, std::size_t line) {
  const NodeId node = number_of(code, line);
  defined_[node] = true;
  if (nodes_[node].label.empty()) nodes_[node].label = printable(label);
  return node;
}

void TerminologyBuilder::link(NodeId child, std::string_view parent, std::size_t line) {
  if (links_.size() == kMostLinks) {
    throw fault_in(origin_, line,
                   "it has more than the limit of " + with_commas(kMostLinks) + " links.");
  }
  links_.push_back({child, number_of(parent, line), static_cast<std::uint32_t>(line)});
}

void TerminologyBuilder::alias(NodeId node, std::string_view name) {
  if (!name.empty()) aliases_.push_back({printable(name), node});
}

void TerminologyBuilder::add_root() {
  std::vector<bool> has_parent(nodes_.size());
  for (const Link& link : links_) has_parent[link.child] = true;
  if (std::count(has_parent.begin(), has_parent.end(), false) < 2) return;
  std::string code = "(all)";
  while (numbers_.contains(code)) code = "(" + code + ")";
  const NodeId root = add(code, "All codes", 0);
  for (NodeId node = 0; node < root; ++node) {
    if (!has_parent[node]) links_.push_back({node, root, 0});
  }
}

// Every node without a place has a parent without one, so following those must come full circle.
void TerminologyBuilder::report_cycle(std::span<const NodeId> placed) const {
  std::vector<const Link*> upwards(nodes_.size());
  for (const Link& link : links_) {
    if (placed[link.parent] == kNoNode) upwards[link.child] = &link;
  }
  NodeId start = std::find(placed.begin(), placed.end(), kNoNode) - placed.begin();
  for (std::vector<bool> seen(nodes_.size()); !seen[start]; start = upwards[start]->parent)
    seen[start] = true;
  std::vector<std::string> names{quote(nodes_[start].code)};
  for (NodeId node = upwards[start]->parent; node != start; node = upwards[node]->parent) {
    if (names.size() <= kCycleShown)
      names.push_back(names.size() < kCycleShown ? quote(nodes_[node].code) : "…");
  }
  names.push_back(names.front());
  throw fault_in(
      origin_, upwards[start]->line,
      "the parents form a cycle: " + join(names, " is under ") + ". Remove one of these links.");
}

Terminology TerminologyBuilder::finish() && {
  if (nodes_.empty()) throw fault_in(origin_, 0, "it has no concepts.");
  for (const Link& link : links_) {
    if (defined_[link.parent]) continue;
    throw fault_in(origin_, link.line,
                   "the parent " + quote(nodes_[link.parent].code) + " of " +
                       quote(nodes_[link.child].code) + " is missing. Add it, or remove the link.");
  }
  add_root();
  numbers_ = {};
  const Adjacency children(nodes_.size(), links_, &Link::parent, &Link::child);
  const Adjacency parents(nodes_.size(), links_, &Link::child, &Link::parent);

  // Depth first, so that a tree comes out as its outline reads.
  std::vector<std::uint32_t> waiting(nodes_.size());
  std::vector<NodeId> ready;
  for (NodeId node = 0; node < nodes_.size(); ++node) {
    waiting[node] = parents[node].size();
    if (waiting[node] == 0) ready.push_back(node);
  }
  std::vector<NodeId> order;
  std::vector<NodeId> placed(nodes_.size(), kNoNode);
  while (!ready.empty()) {
    const NodeId node = ready.back();
    ready.pop_back();
    placed[node] = order.size();
    order.push_back(node);
    for (auto child = children[node].rbegin(); child != children[node].rend(); ++child) {
      if (--waiting[*child] == 0) ready.push_back(*child);
    }
  }
  if (order.size() < nodes_.size()) report_cycle(placed);

  Terminology made(scheme_);
  std::vector<NodeId> last_child(nodes_.size(), kNoNode);
  std::vector<NodeId> distinct;
  for (const NodeId node : order) {
    distinct.clear();
    for (const NodeId parent : parents[node]) {
      if (std::exchange(last_child[parent], node) != node) distinct.push_back(placed[parent]);
    }
    made.append(std::move(nodes_[node]), distinct);
  }
  for (Alias& alias : aliases_) made.add_alias(std::move(alias.name), placed[alias.node]);
  for (auto& [node, gloss] : glosses_) made.set_gloss(placed[node], std::move(gloss));
  return made;
}

}  // namespace cohortmap::terminology
