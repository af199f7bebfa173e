// A hierarchy of codes in which a concept can have several parents.
#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>
#include <vector>

#include "common/base/error.h"

namespace cohortmap::terminology {

using NodeId = std::uint32_t;
inline constexpr NodeId kRoot = 0;
inline constexpr NodeId kNoNode = UINT32_MAX;

inline constexpr std::size_t kMostNodes = 5'000'000;
inline constexpr std::size_t kMostLinks = 20'000'000;
inline constexpr std::size_t kLongestCode = 500;

// An ICD scheme has a place for every well-formed code, whether or not it is listed.
enum class Scheme : std::uint8_t { kListed, kIcd9, kIcd10, kIcd10Cm };

struct Node {
  std::string code;
  std::string label;
  // A MeSH heading with several positions. It is a leaf under each of them, so that a use counts
  // once in every ancestor, and it is shown as those positions and not as a node of its own.
  bool heading = false;
};

// Another name that data may use for a node.
struct Alias {
  std::string name;
  NodeId node;
};

// What the publisher says of a concept. It is for people alone, and never goes to a site.
struct Gloss {
  std::string note;
  std::vector<std::string> synonyms;
};

// There is one root, and every node comes after all of its parents. Text is printable().
class Terminology {
 public:
  explicit Terminology(Scheme scheme = Scheme::kListed) : scheme_(scheme) {}

  // Throws unless the parents are earlier nodes and only the first node has none.
  void append(Node node, std::span<const NodeId> parents);
  void add_alias(std::string name, NodeId node) { aliases_.push_back({std::move(name), node}); }
  void set_label(NodeId node, std::string label) { nodes_[node].label = std::move(label); }
  // An empty one is not kept.
  void set_gloss(NodeId node, Gloss gloss);

  [[nodiscard]] Scheme scheme() const { return scheme_; }
  [[nodiscard]] NodeId size() const { return nodes_.size(); }
  [[nodiscard]] const Node& operator[](NodeId node) const { return nodes_[node]; }
  [[nodiscard]] std::span<const Alias> aliases() const { return aliases_; }
  [[nodiscard]] const std::map<NodeId, Gloss>& glosses() const { return glosses_; }

  // In the order of the source.
  [[nodiscard]] std::span<const NodeId> parents(NodeId node) const {
    return std::span(parents_).subspan(starts_[node], starts_[node + 1] - starts_[node]);
  }

 private:
  Scheme scheme_;
  std::vector<Node> nodes_;
  std::vector<std::uint32_t> starts_{0};
  std::vector<NodeId> parents_;
  std::vector<Alias> aliases_;
  std::map<NodeId, Gloss> glosses_;
};

// An error in the file `origin`. `line` counts from 1, and is 0 for the file as a whole.
Error fault_in(const std::string& origin, std::size_t line, const std::string& fault);

// Takes concepts and links in any order.
class TerminologyBuilder {
 public:
  explicit TerminologyBuilder(std::string origin, Scheme scheme = Scheme::kListed)
      : origin_(std::move(origin)), scheme_(scheme) {}

  // A code may be added again, and keeps its first label that is not empty. The number is for
  // this builder's other functions alone.
  NodeId add(std::string_view code, std::string_view label, std::size_t line);
  void link(NodeId child, std::string_view parent, std::size_t line);
  void alias(NodeId node, std::string_view name);
  void gloss(NodeId node, Gloss gloss) { glosses_.try_emplace(node, std::move(gloss)); }
  void mark_heading(NodeId node) { nodes_[node].heading = true; }

  // Siblings keep the order in which they were linked. Several concepts without a parent get the
  // root "(all)" above them. Throws for a missing parent or a cycle, and names it.
  Terminology finish() &&;

 private:
  struct Link {
    NodeId child;
    NodeId parent;
    std::uint32_t line;
  };

  NodeId number_of(std::string_view code, std::size_t line);
  void add_root();
  [[noreturn]] void report_cycle(std::span<const NodeId> placed) const;

  std::string origin_;
  Scheme scheme_;
  std::unordered_map<std::string, NodeId> numbers_;
  std::vector<Node> nodes_;
  std::vector<bool> defined_;
  std::vector<Link> links_;
  std::vector<Alias> aliases_;
  std::map<NodeId, Gloss> glosses_;
};

}  // namespace cohortmap::terminology
