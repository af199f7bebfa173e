#include "agent/tallies/axes.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <unordered_map>

#include "common/base/parallel.h"
#include "common/rounds/tallies.h"

namespace cohortmap::agent {
namespace {

using Cells = std::vector<std::uint32_t>;
using Positions = std::span<const std::uint32_t>;

// Distances to this many centres are worked out side by side, in vector registers.
constexpr std::size_t kAbreast = 8;
constexpr double kFar = std::numeric_limits<double>::infinity();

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

// In blocks of kAbreast centres, feature by feature. The last is filled up with far ones.
std::vector<std::array<double, kAbreast>> in_blocks(const v1::Nearest& nearest) {
  const std::size_t width = nearest.features_size();
  const std::size_t count = nearest.centres_size() / width;
  std::array<double, kAbreast> far{};
  far.fill(kFar);
  std::vector blocks((count + kAbreast - 1) / kAbreast * width, far);
  for (std::size_t centre = 0; centre < count; ++centre) {
    for (std::size_t d = 0; d < width; ++d)
      blocks[centre / kAbreast * width + d][centre % kAbreast] =
          nearest.centres(static_cast<int>(centre * width + d));
  }
  return blocks;
}

std::uint32_t nearest_centre(std::span<const double> point,
                             std::span<const std::array<double, kAbreast>> blocks, bool second) {
  std::array<double, 2> least{kFar, kFar};
  std::array<std::uint32_t, 2> found{kNowhere, kNowhere};
  for (std::uint32_t first = 0; !blocks.empty(); first += kAbreast) {
    std::array<double, kAbreast> distances{};
    for (std::size_t d = 0; d < point.size(); ++d) {
#pragma GCC unroll 8
      for (std::size_t i = 0; i < kAbreast; ++i)
        distances[i] += (blocks[d][i] - point[d]) * (blocks[d][i] - point[d]);
    }
    blocks = blocks.subspan(point.size());
    for (std::uint32_t i = 0; i < kAbreast; ++i) {
      if (!(distances[i] < least[1])) continue;
      least[1] = distances[i];
      found[1] = first + i;
      if (least[1] >= least[0]) continue;
      std::swap(least[0], least[1]);
      std::swap(found[0], found[1]);
    }
  }
  return found[second ? 1 : 0];
}

void sort_by_centres(const v1::Nearest& axis, PinnedFrame& pinned, Positions rows, Cells& cells) {
  const std::vector<Measure> measures = pinned.measures(axis.features());
  const auto blocks = in_blocks(axis);
  parallel_for(rows.size(), 4096, [&](std::size_t begin, std::size_t end) {
    std::vector<double> point(measures.size());
    for (std::size_t i = begin; i < end; ++i) {
      for (std::size_t d = 0; d < point.size(); ++d) point[d] = measures[d](rows[i]);
      // A missing value makes every distance NaN, and no centre is nearest.
      cells[i] = nearest_centre(point, blocks, axis.second());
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
