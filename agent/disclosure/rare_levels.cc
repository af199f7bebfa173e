#include "agent/disclosure/rare_levels.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "agent/disclosure/fingerprints.h"
#include "common/analyses/variables.h"
#include "common/base/text.h"

namespace cohortmap::agent {

std::string fold_rare_levels(const Frame& frame, FrameColumn& column, std::uint32_t floor) {
  std::vector<std::vector<std::uint32_t>> rows(column.levels.size());
  const std::vector<std::uint32_t> known = rows_with_value(column);
  for (const std::uint32_t row : known)
    rows[static_cast<std::size_t>(column.values[row])].push_back(row);
  const auto enough = [&](Rows some) { return distinct_patients(frame, some, floor) == floor; };

  std::vector<std::size_t> kept(rows.size());  // Largest first.
  std::iota(kept.begin(), kept.end(), 0);
  std::stable_sort(kept.begin(), kept.end(),
                   [&](auto a, auto b) { return rows[a].size() > rows[b].size(); });
  std::vector<std::uint32_t> folded;
  const auto fold_if = [&](const auto& condition) {
    std::erase_if(kept, [&](std::size_t level) {
      if (!condition(level)) return false;
      folded.insert(folded.end(), rows[level].begin(), rows[level].end());
      return true;
    });
  };
  std::size_t seen = 0;
  fold_if([&](std::size_t level) { return !enough(rows[level]) || ++seen >= kMostLevels; });
  if (!folded.empty())
    fold_if([&](std::size_t level) { return column.levels[level] == kOtherLevel; });
  // A small level can make up the number, but folding a large one would spoil the variable.
  if (!folded.empty() && !enough(folded) && kept.size() > 2 &&
      rows[kept.back()].size() * 20 < known.size()) {
    fold_if([smallest = kept.back()](std::size_t level) { return level == smallest; });
  }

  std::string note;
  const std::string start = "Rare levels of " + quote(column.info.name);
  if (enough(folded)) {
    note = start + " are folded into \"other\".";
  } else if (!folded.empty() && !kept.empty()) {
    note = start + " are counted with its commonest level.";
    rows[kept[0]].insert(rows[kept[0]].end(), folded.begin(), folded.end());
    folded.clear();
  }
  std::sort(kept.begin(), kept.end());
  std::vector<std::string> levels;
  const auto add_level = [&](std::string name, Rows members) {
    for (const std::uint32_t row : members) column.values[row] = static_cast<double>(levels.size());
    levels.push_back(std::move(name));
  };
  for (const std::size_t level : kept) add_level(column.levels[level], rows[level]);
  if (!folded.empty()) add_level(std::string(kOtherLevel), folded);
  column.levels = std::move(levels);
  return note;
}

}  // namespace cohortmap::agent
