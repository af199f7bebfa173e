// In an ICD, every well-formed code within a chapter is known. Daggers, asterisks, the X of I10X
// and German letters for side and certainty are passed over. In a file's terminology, letter case,
// dots and leading zeros are overlooked as long as only one code fits.
#include "common/terminology/matching.h"

#include <algorithm>
#include <unordered_map>

#include "common/base/text.h"
#include "common/terminology/icd.h"

namespace cohortmap::terminology {
namespace {

// From the strictest reading to the loosest.
enum Reading : std::uint8_t { kExact, kAnyCase, kNoDots, kNoZeros, kNeither, kReadings };

std::string key_of(std::string_view name, Reading reading) {
  std::string key = reading == kExact ? std::string(name) : lower_case(name);
  if (reading == kNoDots || reading == kNeither) std::erase(key, '.');
  if (reading >= kNoZeros && !key.empty())
    key.erase(0, std::min(key.find_first_not_of('0'), key.size() - 1));
  return key;
}

struct Candidate {
  NodeId node = kNoNode;
  bool ambiguous = false;
};

// The spellings are indexed and not the terminology, which is far larger.
std::unordered_map<std::string, Candidate> candidates(const Terminology& terminology,
                                                      std::span<const std::string> names,
                                                      std::span<const std::size_t> open,
                                                      Reading reading) {
  std::unordered_map<std::string, Candidate> found;
  for (const std::size_t i : open) found.try_emplace(key_of(names[i], reading));
  const auto offer = [&](const std::string& name, NodeId node, bool alias) {
    const auto at = reading == kExact ? found.find(name) : found.find(key_of(name, reading));
    if (at == found.end() || at->second.node == node) return;
    Candidate& candidate = at->second;
    if (candidate.node == kNoNode) {
      candidate.node = node;
    } else if (!alias || terminology[candidate.node].code != name) {
      candidate.ambiguous = true;
    }
  };
  for (NodeId node = 0; node < terminology.size(); ++node)
    offer(terminology[node].code, node, false);
  for (const Alias& alias : terminology.aliases()) offer(alias.name, alias.node, true);
  return found;
}

}  // namespace

std::vector<NodeId> match_codes(const Terminology& terminology,
                                std::span<const std::string> spellings) {
  const bool listed = terminology.scheme() == Scheme::kListed;
  std::vector<std::string> names;
  std::vector<std::size_t> open;
  for (const std::string& spelling : spellings) {
    const std::string code = listed ? "" : icd_code(terminology.scheme(), spelling);
    open.push_back(names.size());
    names.push_back(code.empty() ? std::string(trim(spelling)) : code);
  }
  std::vector<NodeId> nodes(names.size(), kNoNode);
  for (int step = kExact; step < (listed ? kReadings : kAnyCase) && !open.empty(); ++step) {
    const auto reading = static_cast<Reading>(step);
    const auto found = candidates(terminology, names, open, reading);
    std::erase_if(open, [&](std::size_t i) {
      // "38.0" may have lost a zero, so it is not yet to be taken for "380".
      if (reading == kNoDots && names[i].find('.') != std::string::npos && names[i][0] != '0')
        return false;
      const Candidate& candidate = found.at(key_of(names[i], reading));
      if (!candidate.ambiguous) nodes[i] = candidate.node;
      return candidate.node != kNoNode;
    });
  }
  return nodes;
}

void extend(Terminology& terminology, std::span<const std::string> spellings) {
  if (terminology.scheme() == Scheme::kListed) return;
  std::map<std::string, std::string> labels;
  for (NodeId node = 0; node < terminology.size(); ++node)
    labels.emplace(terminology[node].code, terminology[node].label);
  for (const std::string& spelling : spellings) {
    const std::string code = icd_code(terminology.scheme(), spelling);
    if (!code.empty()) labels.try_emplace(code);
  }
  terminology = icd_terminology(terminology.scheme(), std::move(labels));
}

}  // namespace cohortmap::terminology
