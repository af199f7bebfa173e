// A site releases each node's own count, with noise, and no totals. rare_codes.h moves rare codes
// up. Rare unknown codes are pooled, and a pool that is too small counts at the root. A column in
// which too few patients have any value counts as empty.
#include "agent/summaries/codes.h"

#include <algorithm>
#include <cmath>

#include "agent/summaries/code_columns.h"
#include "agent/summaries/rare_codes.h"
#include "common/analyses/codes.h"
#include "common/base/allowance.h"
#include "common/base/text.h"
#include "common/terminology/matching.h"

namespace cohortmap::agent {
namespace {

using terminology::NodeId;
using terminology::Terminology;

struct Population : CodeColumns {
  Screen* screen;
  const Frame* frame;
};

Population select(const v1::CodesRequest& request, Screen& screen, Spellings& spellings) {
  const Frame& frame =
      screen.select(code_column_names(request), request.count_column().empty() ? 0 : 1);
  Population population{{request, frame, spellings}, &screen, &frame};
  for (const std::string& sentence : population.notes) screen.note(sentence);
  return population;
}

// Unknown spellings hang under one node for them all, `unknown`, which follows the terminology's.
CodeUses gather(std::span<const Population> populations, std::span<const NodeId> nodes,
                NodeId unknown) {
  CodeUses uses;
  std::vector<CodeUses::mapped_type*> of_spelling(nodes.size());
  for (std::size_t side = 0; side < populations.size(); ++side) {
    for (const std::vector<std::uint32_t>& column : populations[side].spelling) {
      for (std::uint32_t row = 0; row < column.size(); ++row) {
        const std::uint32_t spelling = column[row];
        if (spelling == kNoSpelling || populations[side].weights[row] == 0) continue;
        if (of_spelling[spelling] == nullptr) {
          const NodeId node =
              nodes[spelling] == terminology::kNoNode ? unknown + 1 + spelling : nodes[spelling];
          of_spelling[spelling] = &uses.try_emplace(node, populations.size()).first->second;
        }
        (*of_spelling[spelling])[side].push_back(row);
      }
    }
  }
  return uses;
}

void release(const Population& population, std::size_t side, CodeUses& uses,
             const std::function<void(NodeId, v1::CodesSummary::Tally&)>& name,
             v1::CodesSummary::Population& out) {
  const Screen& screen = *population.screen;
  const Spread spread = spread_of(population.weights);
  std::vector<double> uses_in_row(population.frame->size());
  std::vector<bool> covered(population.frame->size());
  for (auto& [node, of_node] : uses) {
    std::vector<std::uint32_t>& rows = of_node[side];
    if (rows.empty()) continue;
    for (const std::uint32_t row : rows) uses_in_row[row] += population.weights[row];
    std::ranges::sort(rows);
    rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
    const Screen::Group group = screen.group(rows);
    const Moments moments = screen.moments(group, uses_in_row, {spread.sd, true, false});
    v1::CodesSummary::Tally& tally = *out.add_tallies();
    name(node, tally);
    tally.set_patients(group.count);
    tally.set_uses(std::max<double>(group.count, std::round(moments.mean * group.count)));
    out.set_patients(out.patients() + group.count);
    for (const std::uint32_t row : rows) {
      uses_in_row[row] = 0;
      covered[row] = true;
    }
  }
  out.set_exact(screen.floor() == 1);
  if (population.spelling.size() == 1 || out.tallies().empty()) return;
  // With several columns a row can be in several tallies, so their sum is not the number of rows.
  std::vector<std::uint32_t> rows = all_rows(*population.frame);
  std::erase_if(rows, [&](std::uint32_t row) { return !covered[row]; });
  out.set_patients(screen.group(rows).count);
}

}  // namespace

v1::CodesSummary summarise_codes(const v1::CodesRequest& request, Screen& screen,
                                 const Work& work) {
  Terminology terminology = terminology_of(request);
  Spellings spellings(terminology.scheme());
  std::vector<Population> populations;
  populations.push_back(select(request, screen, spellings));
  Screen second = screen.with_filter(request.compare());
  if (!request.compare().empty()) populations.push_back(select(request, second, spellings));
  work.reached(Stage::kSummarising);

  extend(terminology, spellings.all());
  const NodeId unknown = terminology.size();
  CodeUses uses = gather(populations, match_codes(terminology, spellings.all()), unknown);
  throw_if_cancelled();
  std::vector<const Frame*> frames;
  for (const Population& population : populations) frames.push_back(population.frame);
  const auto parent_of = [&](NodeId node) {
    if (node < unknown) return terminology.parents(node)[0];
    return node == unknown ? terminology::kRoot : unknown;
  };
  move_rare_codes_up(uses, frames, screen.floor(), parent_of, unknown);

  const auto name = [&](NodeId node, v1::CodesSummary::Tally& tally) {
    tally.set_unknown(node >= unknown);
    if (node < unknown) tally.set_code(terminology[node].code);
    if (node > unknown) tally.set_code(spellings.name_of(node - unknown - 1));
  };
  v1::CodesSummary summary;
  for (std::size_t side = 0; side < populations.size(); ++side)
    release(populations[side], side, uses, name, *summary.add_populations());
  screen.set_total(summary.populations(0).patients());
  for (const std::string& sentence : second.report().withheld()) screen.note(sentence);
  // Said whether or not it happened, or it would tell whether some one patient has a code.
  if (screen.floor() > 1) {
    screen.note_lowered(
        "Codes of fewer than " + with_commas(screen.floor()) +
        " patients count under an ancestor, which for unknown codes can be the root.");
  }
  return summary;
}

}  // namespace cohortmap::agent
