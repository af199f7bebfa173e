#include "common/terminology/node_filter.h"

#include <algorithm>
#include <set>

#include "common/base/text.h"
#include "common/terminology/icd.h"
#include "common/terminology/matching.h"

namespace cohortmap::terminology {
namespace {

// Leaves room within a site's limit for the filter that it is added to.
constexpr std::size_t kLongestFilter = 90'000;

std::string literal(std::string_view text) { return enclosed(lower_case(text), '\''); }

std::string column_name(const std::string& name) {
  static const std::set<std::string> keywords{"and", "or",      "not",  "in",    "between",
                                              "is",  "missing", "true", "false", "null"};
  const std::string lowered = lower_case(name);
  const bool plain =
      lowered.find_first_not_of("abcdefghijklmnopqrstuvwxyz_0123456789") == std::string::npos &&
      name[0] > '9' && !keywords.contains(lowered);
  return plain ? name : enclosed(name, '"');
}

std::string without_dots(std::string code) {
  std::erase(code, '.');
  return code;
}

std::string without_zeros(const std::string& code) {
  return code.substr(std::min(code.find_first_not_of('0'), code.size() - 1));
}

// Up to the condition.
std::string any_code(Scheme scheme) { return "any_code('" + scheme_name(scheme) + "', "; }

std::string icd_condition(Scheme scheme, const std::string& code, const std::string& column) {
  const bool numeric = code[0] <= '9';
  const std::string text = numeric ? column : "lower(" + column + ")";
  // The first three characters give the category of "038.9", "0389" and "38.9" alike.
  const std::string category = "floor(number(left(" + column + ", 3)))";
  std::vector<std::string> tests;
  for (const auto& [first, last] : icd_ranges(scheme, code)) {
    tests.push_back(numeric ? category + " between " + without_zeros(first) + " and " +
                                  without_zeros(last)
                            : "left(" + text + ", " + std::to_string(first.size()) + ") between " +
                                  literal(first) + " and " + literal(last));
  }
  if (!tests.empty()) return join(tests, " or ");
  const bool dotted = code.find('.') != std::string::npos;
  if (!dotted && code[0] == '0') return category + " = " + without_zeros(code);
  for (const std::string& start : std::set{code, without_dots(code), without_zeros(code)})
    tests.push_back("starts_with(" + text + ", " + literal(start) + ")");
  return join(tests, " or ");
}

// The names of the node and its descendants, and their other spellings that are not ambiguous.
std::vector<std::string> names_under(const Terminology& terminology, NodeId top) {
  std::vector<bool> under(terminology.size());
  std::set<std::string> spellings;
  const auto add = [&](const std::string& name) {
    spellings.insert({name, without_dots(name), without_zeros(name)});
  };
  for (NodeId node = top; node < terminology.size(); ++node) {
    const auto parents = terminology.parents(node);
    under[node] = node == top || std::any_of(parents.begin(), parents.end(),
                                             [&](NodeId parent) { return under[parent]; });
    if (under[node]) add(terminology[node].code);
  }
  for (const Alias& alias : terminology.aliases()) {
    if (under[alias.node]) add(alias.name);
  }
  const std::vector<std::string> names(spellings.begin(), spellings.end());
  const std::vector<NodeId> nodes = match_codes(terminology, names);
  std::vector<std::string> literals;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (nodes[i] != kNoNode && under[nodes[i]]) literals.push_back(literal(names[i]));
  }
  return literals;
}

}  // namespace

std::string for_first_codes(std::string filter) {
  for (const Scheme scheme : {Scheme::kIcd9, Scheme::kIcd10, Scheme::kIcd10Cm}) {
    const std::string call = any_code(scheme);
    for (std::size_t at = 0; (at = filter.find(call, at)) != std::string::npos;)
      filter.replace(at, call.size(), "(");
  }
  return filter;
}

std::string node_filter(const Terminology& terminology, NodeId node,
                        std::span<const std::string> columns) {
  const bool listed = terminology.scheme() == Scheme::kListed;
  const std::string names =
      listed && node != kRoot ? join(names_under(terminology, node), ", ") : "";
  std::vector<std::string> conditions;
  for (const std::string& name : columns) {
    const std::string column = column_name(name);
    conditions.push_back(
        node == kRoot ? column + " is not missing"
        : listed      ? "lower(" + column + ") in (" + names + ")"
                      : any_code(terminology.scheme()) +
                       icd_condition(terminology.scheme(), terminology[node].code, column) + ")");
    if (conditions.size() * conditions.back().size() > kLongestFilter) {
      throw Error::shared(ErrorKind::kInput,
                          quote(terminology[node].code) +
                              " has too many descendants to be a filter. Choose a narrower code.");
    }
  }
  return join(conditions, " or ");
}

}  // namespace cohortmap::terminology
