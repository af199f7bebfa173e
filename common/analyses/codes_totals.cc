#include "common/analyses/codes_totals.h"

#include <algorithm>
#include <cmath>

#include "common/analyses/private_codes.h"
#include "common/base/text.h"
#include "common/rounds/bounds.h"
#include "common/rounds/key_search.h"
#include "common/rounds/survey.h"
#include "common/terminology/matching.h"

namespace cohortmap {
namespace {

using terminology::kNoNode;
using terminology::NodeId;
using terminology::Terminology;
using namespace code_rows;

constexpr std::size_t kMostNodes = 30'000;
// Under `private`: for finding the codes, and for each of the two tallies that count them. A quote
// takes a patient's uses to have this length, until a round has measured it.
constexpr double kSearchShare = 0.3;
constexpr double kUsesShare = 0.32;
constexpr double kUsualLength = 8;

// The nodes to count: the terminology's first, and then the other keys.
struct Wanted {
  std::vector<NodeId> nodes;
  std::vector<std::string> keys;
};

// `others` are the keys of spellings that the terminology lacks.
Wanted with_ancestors(const std::vector<std::string>& codes, std::vector<std::string> others,
                      Terminology& terminology) {
  others.insert(others.begin(), {kAnyCode, {kUnknown}});
  extend(terminology, codes);
  std::vector<bool> wanted(terminology.size());
  wanted[terminology::kRoot] = true;
  for (const NodeId node : match_codes(terminology, codes)) {
    if (node != kNoNode) wanted[node] = true;
  }
  for (NodeId node = terminology.size(); node-- > 0;) {
    for (const NodeId parent : terminology.parents(node))
      wanted[parent] = wanted[parent] || wanted[node];
  }
  Wanted made;
  for (NodeId node = 0; node < terminology.size(); ++node) {
    if (!wanted[node] || terminology[node].heading) continue;
    made.nodes.push_back(node);
    made.keys.push_back(kKnown + terminology[node].code);
  }
  made.keys.insert(made.keys.end(), others.begin(), others.end());
  return made;
}

// The totals of every wanted key in every population.
class Uses {
 public:
  Uses(const Wanted& wanted, std::size_t sides, std::vector<v1::Feature> weight, Totals& totals)
      : agreement_(totals.agreement()), keys_(wanted.keys.size()), weight_(std::move(weight)) {
    const std::vector<std::string> both{"0", "1"};
    std::vector<v1::Axis> axes{listed_axis(kPopulation, std::span(both).first(sides)),
                               listed_axis(kNode, wanted.keys)};
    std::vector<v1::Tally> tallies{tally_of({}, axes, v1::TERMS_SUMS, weight_)};
    axes.push_back(listed_axis(kOwn, both));
    tallies.push_back(tally_of({}, axes, v1::TERMS_SUMS, weight_));
    if (agreement_.is_private()) bound_uses(tallies, totals);
    sums_ = totals.sum(tallies);
  }

  [[nodiscard]] Count count(std::size_t side, std::size_t key) const {
    return sums_[0].count(side * keys_ + key);
  }

  // 0 if it is withheld.
  [[nodiscard]] double total(std::size_t side, std::size_t key) const {
    return uses(sums_[0], side * keys_ + key);
  }

  // The node's own uses; nothing if they are withheld.
  [[nodiscard]] std::optional<double> own(std::size_t side, std::size_t key) const {
    const std::size_t cell = 2 * (side * keys_ + key);
    const Count inherited = sums_[1].count(cell);
    if (agreement_.shown(inherited) == 0 && !agreement_.few(inherited)) return total(side, key);
    if (agreement_.may_hide(sums_[1].count(cell + 1))) return std::nullopt;
    return std::min(uses(sums_[1], cell + 1), total(side, key));
  }

 private:
  // A patient counts in a node once for each use, so the length is measured. The second tally parts
  // the first one's cells, which makes no patient's part longer.
  void bound_uses(std::vector<v1::Tally>& tallies, Totals& totals) const {
    for (v1::Tally& tally : tallies) tally.mutable_bound()->set_each_row(true);
    const double length =
        length_covering(totals.sum_one(lengths_of(agreement_, tallies[0], 0, 1,
                                                  share_for_lengths(agreement_, 0.04))),
                        1, kUsualLength);
    totals.scale_noise(length / kUsualLength);
    for (v1::Tally& tally : tallies) tally = bounded(agreement_, tally, {{1, length, kUsesShare}});
    totals.caveat(
        "The few patients who have the most codes count for less, so totals are a little low.");
  }

  [[nodiscard]] double uses(const Total& sum, std::size_t cell) const {
    const double rows = agreement_.shown(sum.count(cell));
    if (rows == 0 || weight_.empty()) return rows;
    return std::max(rows, std::round(sum.terms(cell)[0] * weight_[0].scale()));
  }

  const Agreement& agreement_;
  std::size_t keys_;
  std::vector<v1::Feature> weight_;
  std::vector<Total> sums_;
};

// Noise can leave a parent under its child, which it holds.
void finish_frequencies(const Terminology& terminology, terminology::Frequencies& frequencies) {
  std::vector<double>& totals = frequencies.totals;
  for (NodeId node = terminology.size(); node-- > 0;) {
    for (const NodeId parent : terminology.parents(node))
      totals[parent] = std::max(totals[parent], totals[node]);
  }
  frequencies.ratios.assign(terminology.size(), 0);
  frequencies.ratios[terminology::kRoot] = totals[terminology::kRoot] > 0 ? 1 : 0;
  for (NodeId node = 0; node < terminology.size(); ++node) {
    for (const NodeId parent : terminology.parents(node)) {
      if (totals[node] > 0)
        frequencies.ratios[node] =
            std::max(frequencies.ratios[node], totals[node] / totals[parent]);
    }
  }
}

CodeCounts population_of(std::size_t side, std::size_t sides, const Wanted& wanted,
                         const Uses& uses, const Terminology& terminology,
                         const Agreement& agreement) {
  const std::size_t any_code = wanted.nodes.size();
  CodeCounts counts{.patients = agreement.require_enough(
                        uses.count(side, any_code),
                        side == 0 ? "have a code" : "of the second population have a code"),
                    .frequencies = {std::vector<double>(terminology.size()),
                                    std::vector<double>(terminology.size())},
                    .count_withheld = std::vector<bool>(terminology.size()),
                    .noise = agreement.is_private() ? agreement.noise : 0};
  for (std::size_t key = 0; key < wanted.nodes.size(); ++key) {
    // A comparison has no place for a total that is withheld on one side.
    if (agreement.may_hide(uses.count(0, key)) || agreement.may_hide(uses.count(sides - 1, key)))
      continue;
    const NodeId node = wanted.nodes[key];
    const std::optional<double> own = uses.own(side, key);
    counts.frequencies.totals[node] = uses.total(side, key);
    counts.frequencies.counts[node] = own.value_or(0);
    counts.count_withheld[node] = !own;
  }
  finish_frequencies(terminology, counts.frequencies);
  double named = 0;
  for (std::size_t key = any_code + 2; key < wanted.keys.size(); ++key) {
    if (uses.total(side, key) > 0)
      named += counts.unknown[printable(wanted.keys[key].substr(1))] = uses.total(side, key);
  }
  // What is left of them is given as a count of its own, so it obeys the floor too.
  const double all = uses.total(side, any_code + 1);
  counts.unknown_uses = all - named >= agreement.floor ? all : named;
  return counts;
}

}  // namespace

Outlook outlook_of_codes() { return {kUsesShare / (kUsualLength * kUsualLength), 150, 3.7}; }

std::vector<CodeCounts> count_code_totals(const v1::CodesRequest& request, Terminology& terminology,
                                          Totals& totals) {
  const Agreement& agreement = totals.agreement();
  std::vector<std::string> codes;
  std::vector<std::string> unknown;
  std::vector<v1::Feature> weight;
  if (agreement.is_private()) {
    codes = find_common_codes(terminology, kSearchShare, totals);
  } else {
    KeySearch search({}, key_of(kNode), agreement.floor, agreement.noise, kMostNodes);
    const std::vector<std::string> weighted(request.count_column().empty() ? 0 : 1, kUses);
    const Survey found = survey(totals, {}, weighted, 0, std::vector<Inquiry*>{&search});
    for (const SurveyedColumn& column : found.columns) {
      weight.push_back(number_feature(
          kUses, 0, std::max(1.0, std::hypot(column.moments.mean, column.moments.sd()))));
    }
    for (const auto& [key, count] : search.found()) {
      if (key.starts_with(kKnown)) codes.push_back(key.substr(1));
      if (key.starts_with(kUnknown) && key.size() > 1) unknown.push_back(key);
    }
  }
  const Wanted wanted = with_ancestors(codes, std::move(unknown), terminology);
  const std::size_t sides = request.compare().empty() ? 1 : 2;
  const Uses uses(wanted, sides, std::move(weight), totals);
  std::vector<CodeCounts> populations;
  for (std::size_t side = 0; side < sides; ++side)
    populations.push_back(population_of(side, sides, wanted, uses, terminology, agreement));
  if (agreement.floor > 1) {
    totals.caveat("Codes of fewer than " + with_commas(agreement.floor) +
                  (agreement.is_private() ? " uses" : " patients") +
                  (sides == 1 ? "" : " in either population") +
                  " are withheld. Their uses are in the totals of their ancestors.");
  }
  return populations;
}

}  // namespace cohortmap
