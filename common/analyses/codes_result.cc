#include <algorithm>
#include <cmath>

#include "common/analyses/codes.h"
#include "common/base/text.h"
#include "common/statistics/shares.h"
#include "common/terminology/matching.h"
#include "common/terminology/node_filter.h"
#include "common/terminology/reduction.h"
#include "common/terminology/stored.h"

namespace cohortmap {
namespace {

using terminology::Frequencies;
using terminology::kNoNode;
using terminology::kRoot;
using terminology::NodeId;
using terminology::Terminology;

constexpr std::size_t kUnknownNamed = 100;
constexpr std::size_t kUnknownInNote = 5;
constexpr double kSignificant = 0.05;

struct Population : CodeCounts {
  std::vector<const v1::CodesSummary::Tally*> tallies;
};

std::vector<Population> populations_of(const v1::CodesRequest& request,
                                       const v1::MergedCodes& merged) {
  const auto& chosen = request.compare_sites();
  const std::vector<std::string> sites(merged.sites().begin(), merged.sites().end());
  for (const std::string& site : chosen) {
    if (std::count(sites.begin(), sites.end(), site) > 0) continue;
    throw Error::shared(ErrorKind::kInput, "The site " + quote(site) +
                                               " of --compare-sites is not among those that "
                                               "answered." +
                                               suggest(site, sites));
  }
  std::vector<Population> populations(request.compare().empty() && chosen.empty() ? 1 : 2);
  for (int site = 0; site < merged.sites_size(); ++site) {
    std::size_t side = std::count(chosen.begin(), chosen.end(), merged.sites(site)) > 0 ? 1 : 0;
    for (const v1::CodesSummary::Population& part : merged.summaries(site).populations()) {
      Population& population = populations.at(side++);
      population.patients += part.patients();
      population.exact &= part.exact();
      for (const auto& tally : part.tallies()) population.tallies.push_back(&tally);
    }
  }
  return populations;
}

void count_uses(Terminology& terminology, std::vector<Population>& populations) {
  std::vector<std::string> codes;
  for (const Population& population : populations) {
    for (const auto* tally : population.tallies)
      codes.push_back(tally->unknown() ? "" : tally->code());
  }
  extend(terminology, codes);
  const std::vector<NodeId> nodes = match_codes(terminology, codes);
  auto next = nodes.begin();
  for (Population& population : populations) {
    std::vector<double> uses(terminology.size());
    for (const auto* tally : population.tallies) {
      const NodeId node = *next++;
      if (node == kNoNode || tally->unknown()) {
        population.unknown[tally->code()] += tally->uses();
        population.unknown_uses += tally->uses();
      } else {
        uses[node] += tally->uses();
      }
    }
    population.frequencies = aggregate(terminology, std::move(uses));
  }
}

void report_unknown(const CodeCounts& population, v1::CodesResult& result) {
  result.set_unknown_uses(population.unknown_uses);
  if (population.unknown_uses == 0) return;
  std::vector<std::pair<std::string, double>> named(population.unknown.upper_bound(""),
                                                    population.unknown.end());
  std::stable_sort(named.begin(), named.end(),
                   [](auto& a, auto& b) { return a.second > b.second; });
  named.resize(std::min(named.size(), kUnknownNamed));
  double rest = population.unknown_uses;
  std::vector<std::string> examples;
  const auto add = [&](const std::string& code, double count) {
    v1::UnknownCode& unknown = *result.add_unknown();
    unknown.set_code(code);
    unknown.set_count(count);
  };
  for (const auto& [code, count] : named) {
    add(code, count);
    rest -= count;
    if (examples.size() < kUnknownInNote) examples.push_back(quote(code));
  }
  if (rest > 0) add("", rest);
  result.add_notes(with_commas(population.unknown_uses) + " of " +
                   with_commas(population.unknown_uses + population.uses()) +
                   " uses are of unknown codes, which " + result.terminology() + " does not have" +
                   (examples.empty() ? "" : ", such as " + join(examples, ", ")) + ".");
}

bool is_withheld(const CodeCounts& counts, NodeId node) {
  return !counts.count_withheld.empty() && counts.count_withheld[node];
}

// The nodes that a gloss is about: a heading stands for its positions.
std::vector<NodeId> shown_as(const Terminology& terminology, NodeId node,
                             const std::vector<bool>& kept) {
  std::vector<NodeId> nodes{node};
  if (terminology[node].heading)
    nodes.assign(terminology.parents(node).begin(), terminology.parents(node).end());
  std::erase_if(nodes, [&](NodeId one) { return !kept[one]; });
  return nodes;
}

void compare(const Terminology& terminology, const CodeCounts& first, const CodeCounts& second,
             v1::CodeComparison& comparison) {
  if (first.uses() == 0 || second.uses() == 0) {
    throw Error::shared(ErrorKind::kInput, std::string("The ") +
                                               (first.uses() == 0 ? "first" : "second") +
                                               " population has no known code to compare.");
  }
  comparison.set_second_patients(second.patients);
  comparison.set_second_uses(second.uses());
  comparison.set_second_unknown_uses(second.unknown_uses);
  comparison.set_in_both(1);
  auto& differences = *comparison.mutable_differences();
  std::vector<double> p;
  for (NodeId node = kRoot + 1; node < terminology.size(); ++node) {
    const Share a{first.frequencies.totals[node], first.uses()};
    const Share b{second.frequencies.totals[node], second.uses()};
    if (a.part + b.part == 0) continue;
    v1::CodeContrast& out = *differences.Add();
    out.set_code(terminology[node].code);
    out.set_label(terminology[node].label);
    if (b.part == 0) {
      out.set_presence(v1::PRESENCE_FIRST);
      comparison.set_only_first(comparison.only_first() + 1);
    } else if (a.part == 0) {
      out.set_presence(v1::PRESENCE_SECOND);
      comparison.set_only_second(comparison.only_second() + 1);
    } else {
      out.set_presence(v1::PRESENCE_BOTH);
      comparison.set_in_both(comparison.in_both() + 1);
    }
    out.set_first_count(first.frequencies.counts[node]);
    out.set_first_count_withheld(is_withheld(first, node));
    out.set_second_count_withheld(is_withheld(second, node));
    out.set_first_total(a.part);
    out.set_first_share(a.part / a.all);
    out.set_second_count(second.frequencies.counts[node]);
    out.set_second_total(b.part);
    out.set_second_share(b.part / b.all);
    const ShareContrast tested = contrast(a, b, first.noise);
    out.set_cohens_h(tested.cohens_h);
    out.set_odds_ratio(tested.odds_ratio);
    out.set_odds_low(tested.odds_low);
    out.set_odds_high(tested.odds_high);
    out.set_p(p.emplace_back(tested.p));
  }
  const std::vector<double> q = adjust_for_discoveries(p);
  for (int i = 0; i < differences.size(); ++i) differences[i].set_q(q[i]);
  const auto weight = [](const v1::CodeContrast* one) {
    return std::pair(one->q() < kSignificant, std::abs(one->cohens_h()));
  };
  std::stable_sort(differences.pointer_begin(), differences.pointer_end(),
                   [&](const auto* a, const auto* b) { return weight(a) > weight(b); });
}

std::vector<bool> choose_nodes(const v1::CodesRequest& request, const Terminology& terminology,
                               std::span<const CodeCounts> populations, v1::CodesResult& result) {
  const Frequencies measures =
      larger_of(populations.front().frequencies, populations.back().frequencies);
  result.set_nodes_in_use(terminology.size() -
                          std::count(measures.totals.begin(), measures.totals.end(), 0));
  if (request.all() || request.column().empty()) {
    std::vector<bool> all(terminology.size());
    for (NodeId node = 0; node < terminology.size(); ++node) all[node] = !terminology[node].heading;
    return all;
  }
  terminology::Reduction reduction = reduce(terminology, measures,
                                            {.min_count = request.min_count(),
                                             .min_total = request.min_total(),
                                             .min_ratio = request.min_ratio(),
                                             .top = request.top(),
                                             .top_percent = request.top_percent(),
                                             .ancestors = !request.no_ancestors(),
                                             .max_nodes = request.max_nodes()});
  result.set_min_total(reduction.min_total);
  if (reduction.ties_cut) {
    result.add_notes("Only some of the codes with a total of " + with_commas(reduction.min_total) +
                     " fit within --max-nodes.");
  }
  // An outline is never without its root.
  if (request.compact()) reduction.kept[kRoot] = true;
  return std::move(reduction.kept);
}

void list_nodes(const Terminology& terminology, const CodeCounts& counts,
                const std::vector<bool>& kept, v1::CodesResult& result) {
  const Frequencies& frequencies = counts.frequencies;
  std::vector<v1::CodeNode*> listed(terminology.size());
  for (NodeId node = 0; node < terminology.size(); ++node) {
    const auto parents = terminology.parents(node);
    for (std::size_t i = 0; terminology[node].heading && i < parents.size(); ++i) {
      for (const NodeId other : parents) {
        if (other != parents[i] && kept[parents[i]])
          listed[parents[i]]->add_also_at(terminology[other].code);
      }
    }
    if (!kept[node]) continue;
    v1::CodeNode& out = *(listed[node] = result.add_nodes());
    out.set_code(terminology[node].code);
    out.set_label(terminology[node].label);
    for (const NodeId parent : parents) out.add_parents(terminology[parent].code);
    out.set_count(frequencies.counts[node]);
    out.set_count_withheld(is_withheld(counts, node));
    out.set_total(frequencies.totals[node]);
    out.set_ratio(frequencies.ratios[node]);
  }
  for (const auto& [about, gloss] : terminology.glosses()) {
    for (const NodeId node : shown_as(terminology, about, kept)) {
      listed[node]->set_note(gloss.note);
      listed[node]->mutable_synonyms()->Assign(gloss.synonyms.begin(), gloss.synonyms.end());
    }
  }
}

// `counts` is null without data.
void outline_nodes(const Terminology& terminology, const CodeCounts* counts,
                   const std::vector<bool>& kept, v1::CodeOutline& outline) {
  std::vector<std::uint32_t> positions(terminology.size());
  std::uint32_t size = 0;
  std::vector<std::uint32_t> parents;
  for (NodeId node = 0; node < terminology.size(); ++node) {
    parents.clear();
    for (const NodeId parent : terminology.parents(node)) {
      if (kept[parent]) parents.push_back(positions[parent]);
    }
    const bool heading = terminology[node].heading;
    if (heading ? parents.size() < 2 : !kept[node]) continue;
    auto& list = heading ? *outline.mutable_headings() : *outline.mutable_parents();
    list.Add(parents.size());
    list.Add(parents.begin(), parents.end());
    if (heading) continue;
    const std::string_view separator = size == 0 ? "" : "\n";
    positions[node] = size++;
    outline.mutable_codes()->append(separator).append(terminology[node].code);
    outline.mutable_labels()->append(separator).append(terminology[node].label);
    if (counts == nullptr) continue;
    outline.add_counts(counts->frequencies.counts[node]);
    outline.add_totals(counts->frequencies.totals[node]);
    if (is_withheld(*counts, node)) outline.add_count_withheld(positions[node]);
  }
  for (const auto& [about, gloss] : terminology.glosses()) {
    const std::vector<NodeId> nodes = shown_as(terminology, about, kept);
    if (nodes.empty()) continue;
    outline.mutable_notes()->append(std::to_string(positions[nodes[0]]) + "\t" +
                                    terminology::gloss_cells(gloss) + "\n");
  }
}

std::string filter_for(const v1::CodesRequest& request, Terminology& terminology) {
  const std::span code(&request.filter_for(), 1);
  extend(terminology, code);
  const NodeId node = match_codes(terminology, code)[0];
  if (node == kNoNode) {
    throw Error::shared(ErrorKind::kInput, quote(request.terminology().name()) + " has no code " +
                                               quote(code[0]) + ".");
  }
  return node_filter(terminology, node,
                     std::vector<std::string>(request.column().begin(), request.column().end()));
}

v1::CodesResult result_for(const v1::CodesRequest& request, const Terminology& terminology) {
  v1::CodesResult result;
  result.set_terminology(terminology.scheme() == terminology::Scheme::kListed
                             ? request.terminology().name()
                             : terminology[kRoot].code);
  return result;
}

}  // namespace

v1::CodesResult codes_result(const v1::CodesRequest& request, const v1::MergedCodes& merged) {
  Terminology terminology = terminology_of(request);
  if (!request.filter_for().empty()) {
    v1::CodesResult result = result_for(request, terminology);
    result.set_filter(filter_for(request, terminology));
    return result;
  }
  std::vector<Population> populations = populations_of(request, merged);
  count_uses(terminology, populations);
  std::vector<CodeCounts> counts;
  counts.reserve(populations.size());
  for (CodeCounts& population : populations) counts.push_back(std::move(population));
  return codes_result(request, terminology, counts);
}

v1::CodesResult codes_result(const v1::CodesRequest& request, const Terminology& terminology,
                             std::span<const CodeCounts> populations) {
  v1::CodesResult result = result_for(request, terminology);
  const CodeCounts& first = populations.front();
  result.set_patients(first.patients);
  result.set_uses(first.uses());
  report_unknown(first, result);
  if (populations.size() == 2) {
    const CodeCounts& second = populations.back();
    compare(terminology, first, second, *result.mutable_comparison());
    if (second.unknown_uses > 0) {
      result.add_notes("The second population has " + with_commas(second.unknown_uses) +
                       " uses of unknown codes.");
    }
    if (!request.compare_sites().empty() && !(first.exact && second.exact)) {
      result.add_notes(
          "A small site moves more of its codes up than a large one, so narrow codes can seem "
          "rarer there. Trust the differences in broad ones.");
    }
  }
  const std::vector<bool> kept = choose_nodes(request, terminology, populations, result);
  if (request.compact()) {
    outline_nodes(terminology, request.column().empty() ? nullptr : &first, kept,
                  *result.mutable_outline());
  } else {
    list_nodes(terminology, first, kept, result);
  }
  return result;
}

}  // namespace cohortmap
