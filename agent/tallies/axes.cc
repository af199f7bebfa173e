#include "agent/tallies/axes.h"

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "common/base/parallel.h"
#include "common/graph/kernels.h"
#include "common/rounds/tallies.h"

namespace cohortmap::agent {
namespace {

using Cells = std::vector<std::uint32_t>;
using Positions = std::span<const std::uint32_t>;

void sort_by_list(const v1::Axis& axis, PinnedFrame& pinned, Positions rows, Cells& cells) {
  const v1::Listed& listed = axis.listed();
  std::vector<const Keyed*> keys;
  for (const v1::Key& key : listed.keys()) {
    if (pinned.find(key.column()) == nullptr) return;
    keys.push_back(&pinned.keyed(key));
  }
  std::unordered_map<std::string_view, std::uint32_t> cell_of;
  for (int i = 0; i < listed.values_size(); ++i)
    cell_of.emplace(listed.values(i), listed.cells().empty() ? i : listed.cells(i));
  const std::uint32_t lacking = listed.rest() ? cells_of(axis) - 1 : kNowhere;
  const std::uint32_t rest = listed.rest() && listed.missing() ? lacking - 1 : lacking;
  const auto cell_for = [&](std::string_view text) {
    const auto found = cell_of.find(text);
    return found == cell_of.end() ? rest : found->second;
  };
  Cells of_text;
  if (keys.size() == 1)
    std::ranges::transform(keys[0]->texts, std::back_inserter(of_text), cell_for);
  std::string joined;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const auto lacks = [&](const Keyed* key) { return key->of_row[rows[i]] == kNowhere; };
    if (std::ranges::any_of(keys, lacks)) {
      cells[i] = lacking;
    } else if (keys.size() == 1) {
      cells[i] = of_text[keys[0]->of_row[rows[i]]];
    } else {
      joined.clear();
      for (const Keyed* key : keys)
        joined.append(key->texts[key->of_row[rows[i]]]).push_back(kKeySeparator);
      joined.pop_back();
      cells[i] = cell_for(joined);
    }
  }
}

void sort_by_cuts(const v1::Cuts& axis, PinnedFrame& pinned, Positions rows, Cells& cells) {
  const Measure measure(pinned.find(axis.column()), number_feature(axis.column(), 0, 1));
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const double value = measure(rows[i]);
    if (std::isnan(value)) continue;
    cells[i] =
        std::upper_bound(axis.cuts().begin(), axis.cuts().end(), value) - axis.cuts().begin();
  }
}

void sort_by_centres(const v1::Nearest& axis, PinnedFrame& pinned, Positions rows, Cells& cells) {
  static_assert(graph::kNoCentre == kNowhere);
  constexpr std::size_t kBlock = 240;  // Its columns fit the cache, and do not share its sets.
  const std::vector<Measure> measures = pinned.measures(axis.features());
  const std::span<const double> centres(axis.centres().data(), axis.centres_size());
  parallel_for(rows.size(), 16 * kBlock, [&](std::size_t begin, std::size_t end) {
    std::vector<double> columns;
    for (; begin < end; begin += kBlock) {
      const auto block = std::span(cells).subspan(begin, std::min(kBlock, end - begin));
      const std::size_t stride = graph::padded(block.size());
      columns.resize(stride * measures.size());
      for (std::size_t d = 0; d < measures.size(); ++d)
        measures[d].write(rows.subspan(begin, block.size()), &columns[d * stride], 1);
      graph::find_nearest(columns, centres, axis.second(), block);
    }
  });
}

}  // namespace

Cells sort_into_cells(const v1::Axis& axis, PinnedFrame& pinned, Positions rows) {
  Cells cells(rows.size(), kNowhere);
  if (axis.has_cuts()) sort_by_cuts(axis.cuts(), pinned, rows, cells);
  if (axis.has_nearest()) sort_by_centres(axis.nearest(), pinned, rows, cells);
  if (axis.has_listed()) sort_by_list(axis, pinned, rows, cells);
  return cells;
}

}  // namespace cohortmap::agent
