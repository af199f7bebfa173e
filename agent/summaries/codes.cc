#include "agent/summaries/codes.h"

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "agent/disclosure/rare_codes.h"
#include "agent/sources/spelling.h"
#include "common/analyses/codes.h"
#include "common/base/stop.h"
#include "common/base/text.h"
#include "common/base/text_table.h"
#include "common/terminology/matching.h"

namespace cohortmap::agent {
namespace {

using terminology::NodeId;
using terminology::Terminology;

constexpr std::uint32_t kNoSpelling = UINT32_MAX;
constexpr double kMostUsesInRow = 1e9;
// Of the nodes, their index and the pools, for each byte of the stored terminology.
constexpr std::size_t kMemoryPerByte = 12;

// Numbers the distinct spellings of all columns and populations.
class Spellings {
 public:
  // The number of each row's value.
  std::vector<std::uint32_t> of(const FrameColumn& column) {
    if (column.info.type == ColumnType::kDate) {
      throw Error::shared(ErrorKind::kInput, quote(column.info.name) + " holds dates, not codes.");
    }
    std::unordered_map<double, std::uint32_t> of_value;
    std::vector<std::uint32_t> numbers(column.values.size(), kNoSpelling);
    for (const std::uint32_t row : rows_with_value(column)) {
      const double value = column.values[row];
      const auto [known, fresh] = of_value.try_emplace(value);
      if (fresh) {
        known->second =
            number_of(has_levels(column.info.type) ? column.levels[static_cast<std::size_t>(value)]
                                                   : exact_text(value));
      }
      numbers[row] = known->second;
    }
    return numbers;
  }

  [[nodiscard]] const std::vector<std::string>& all() const { return texts_; }

 private:
  std::uint32_t number_of(const std::string& text) {
    const auto [known, fresh] = numbers_.try_emplace(text, texts_.size());
    if (fresh) texts_.push_back(text);
    return known->second;
  }

  std::unordered_map<std::string, std::uint32_t> numbers_;
  std::vector<std::string> texts_;
};

struct Population {
  Screen* screen;
  const Frame* frame;
  std::vector<double> weights;                       // Uses for each code in each row.
  std::vector<std::vector<std::uint32_t>> spelling;  // By column and row.
};

Population select(const v1::CodesRequest& request, Screen& screen, Spellings& spellings) {
  std::vector<std::string> names(request.column().begin(), request.column().end());
  const std::size_t weighted = request.count_column().empty() ? 0 : 1;
  names.insert(names.begin(), weighted, request.count_column());
  const Frame& frame = screen.select(names, weighted);
  Population population{&screen, &frame, std::vector<double>(frame.size(), 1)};
  if (weighted == 1) {
    const FrameColumn& column = frame.columns[0];
    const auto is_count = [](double value) {
      return value >= 0 && value <= kMostUsesInRow && value == std::floor(value);
    };
    if (has_levels(column.info.type) || column.info.type == ColumnType::kDate ||
        !std::ranges::all_of(column.values, is_count)) {
      throw Error::shared(ErrorKind::kInput, "The count column " + quote(column.info.name) +
                                                 " must hold whole numbers from 0 to a billion.");
    }
    population.weights = column.values;
  }
  for (const FrameColumn& column : std::span(frame.columns).subspan(weighted))
    population.spelling.push_back(spellings.of(column));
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
  if (request.column().empty())
    throw Error::shared(ErrorKind::kInput, "Say which column holds the codes, with --column NAME.");
  work.claim_memory(request.terminology().content().size() * kMemoryPerByte);
  Terminology terminology = terminology_of(request);
  Spellings spellings;
  std::vector<Population> populations;
  populations.push_back(select(request, screen, spellings));
  Screen second = screen.with_filter(request.compare());
  if (!request.compare().empty()) populations.push_back(select(request, second, spellings));
  work.reached(Stage::kSummarising);

  extend(terminology, spellings.all());
  const NodeId unknown = terminology.size();
  CodeUses uses = gather(populations, match_codes(terminology, spellings.all()), unknown);
  throw_if_stopped(work.stop);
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
    if (node <= unknown) return;
    // A byte that is not printable becomes three.
    tally.set_code(
        printable(spellings.all()[node - unknown - 1].substr(0, terminology::kLongestCode / 3)));
  };
  v1::CodesSummary summary;
  for (std::size_t side = 0; side < populations.size(); ++side)
    release(populations[side], side, uses, name, *summary.add_populations());
  screen.set_total(summary.populations(0).patients());
  for (const std::string& sentence : second.report().withheld()) screen.note(sentence);
  // Said whether or not it happened, or it would tell whether some one patient has a code.
  if (screen.floor() > 1) {
    screen.note("Codes of fewer than " + with_commas(screen.floor()) +
                " patients count under an ancestor, which for unknown codes can be the root.");
  }
  return summary;
}

}  // namespace cohortmap::agent
