// viewer/web/views/codes/reduction.ts has the same rules, since a slider and a saved report cannot
// ask a server. tests/browser/codes_agreement.test.mjs holds the two to each other.
//
// In Jing and Cimino's numbering, --min-count is method 2, or method 1 with --no-ancestors;
// --min-total is method 3, and --min-ratio method 4.
#include "common/terminology/reduction.h"

#include <algorithm>
#include <cmath>

#include "common/base/text.h"

namespace cohortmap::terminology {
namespace {

// Appends `node` and, if wanted, its ancestors to `found`, skipping what `claim` refuses.
template <typename Claim>
void climb(const Terminology& terminology, NodeId node, bool ancestors, std::vector<NodeId>& found,
           Claim claim) {
  if (!claim(node)) return;
  found.push_back(node);
  for (std::size_t i = found.size() - 1; ancestors && i < found.size(); ++i) {
    for (const NodeId parent : terminology.parents(found[i])) {
      if (claim(parent)) found.push_back(parent);
    }
  }
}

// Under one parent, a node's ancestors are that parent and its ancestors, so uses can be handed up
// in bulk. Only under several must the ancestors be visited, to count the uses once in each.
std::vector<double> totals_of(const Terminology& terminology, std::vector<double> carried) {
  std::vector<double> totals(terminology.size());
  std::vector<NodeId> visitor(terminology.size(), kNoNode);
  std::vector<NodeId> found;
  std::uint64_t steps = 0;
  for (NodeId node = terminology.size(); node-- > 0;) {
    if (carried[node] == 0) continue;
    const std::span<const NodeId> parents = terminology.parents(node);
    if (parents.size() == 1) carried[parents[0]] += carried[node];
    found.clear();
    climb(terminology, node, parents.size() > 1, found, [&](NodeId next) {
      ++steps;
      return std::exchange(visitor[next], node) != node;
    });
    for (const NodeId ancestor : found) totals[ancestor] += carried[node];
    if (steps > kMostAncestorSteps) {
      throw Error::shared(ErrorKind::kInput,
                          "The terminology is too tangled: its concepts with several parents have "
                          "more than the limit of " +
                              with_commas(kMostAncestorSteps) + " links above them in all.");
    }
  }
  return totals;
}

void sort_by(std::vector<NodeId>& nodes, const std::vector<double>& values) {
  std::sort(nodes.begin(), nodes.end(), [&](NodeId a, NodeId b) {
    return values[a] != values[b] ? values[a] > values[b] : a < b;
  });
}

std::vector<NodeId> passing(const Frequencies& frequencies, const Thresholds& thresholds) {
  const auto& [counts, totals, ratios] = frequencies;
  const bool ranked = thresholds.top > 0 || thresholds.top_percent > 0;
  std::vector<NodeId> nodes;
  double used = 0;
  for (NodeId node = 0; node < totals.size(); ++node) {
    used += counts[node] > 0 ? 1 : 0;
    if ((ranked ? counts : totals)[node] > 0 && counts[node] >= thresholds.min_count &&
        totals[node] >= thresholds.min_total && ratios[node] >= thresholds.min_ratio) {
      nodes.push_back(node);
    }
  }
  if (!ranked) return nodes;
  sort_by(nodes, counts);
  std::size_t most = nodes.size();
  if (thresholds.top > 0) most = std::min<std::size_t>(most, thresholds.top);
  if (thresholds.top_percent > 0)
    most = std::min<std::size_t>(most, std::ceil(used * thresholds.top_percent / 100));
  nodes.resize(most);
  return nodes;
}

}  // namespace

Frequencies aggregate(const Terminology& terminology, std::vector<double> uses) {
  Frequencies made{{}, totals_of(terminology, uses), std::vector<double>(terminology.size())};
  made.counts = std::move(uses);
  made.ratios[kRoot] = made.totals[kRoot] > 0 ? 1 : 0;
  for (NodeId node = 0; node < terminology.size(); ++node) {
    if (made.totals[node] == 0) continue;
    for (const NodeId parent : terminology.parents(node)) {
      if (terminology[node].heading) made.counts[parent] += made.counts[node];
      made.ratios[node] = std::max(made.ratios[node], made.totals[node] / made.totals[parent]);
    }
    if (terminology[node].heading) made.counts[node] = made.totals[node] = made.ratios[node] = 0;
  }
  return made;
}

Frequencies larger_of(Frequencies first, const Frequencies& second) {
  for (const auto values : {&Frequencies::counts, &Frequencies::totals, &Frequencies::ratios}) {
    for (std::size_t node = 0; node < (first.*values).size(); ++node)
      (first.*values)[node] = std::max((first.*values)[node], (second.*values)[node]);
  }
  return first;
}

Reduction reduce(const Terminology& terminology, const Frequencies& frequencies,
                 const Thresholds& thresholds) {
  const std::vector<double>& totals = frequencies.totals;
  std::vector<NodeId> nodes = passing(frequencies, thresholds);
  const std::size_t most = thresholds.max_nodes > 0 ? thresholds.max_nodes : terminology.size();
  if (thresholds.max_nodes > 0) sort_by(nodes, totals);

  Reduction reduction{std::vector<bool>(terminology.size()), thresholds.min_total};
  std::vector<NodeId> found;
  std::size_t before_tie = 0;  // How many were found before the present total was reached.
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    const std::size_t before = found.size();
    if (i > 0 && totals[nodes[i]] != totals[nodes[i - 1]]) before_tie = before;
    climb(terminology, nodes[i], thresholds.ancestors, found, [&](NodeId next) {
      const bool fresh = !reduction.kept[next];
      reduction.kept[next] = true;
      return fresh;
    });
    if (found.size() <= most) continue;
    reduction.ties_cut = before > before_tie && 3 * before_tie < 2 * most;
    reduction.min_total = totals[nodes[i]] + (reduction.ties_cut ? 0 : 1);
    for (std::size_t extra = reduction.ties_cut ? before : before_tie; extra < found.size();
         ++extra)
      reduction.kept[found[extra]] = false;
    break;
  }
  return reduction;
}

}  // namespace cohortmap::terminology
