#include "agent/columns/joined_frames.h"

#include <algorithm>
#include <cmath>

namespace cohortmap::agent {
namespace {

// Moves the values of each part to its level's place among the levels of all.
std::vector<std::string> share_levels(const std::vector<FrameColumn*>& parts) {
  std::vector<std::string> levels;
  for (const FrameColumn* part : parts)
    levels.insert(levels.end(), part->levels.begin(), part->levels.end());
  std::ranges::sort(levels);
  levels.erase(std::unique(levels.begin(), levels.end()), levels.end());
  for (FrameColumn* part : parts) {
    std::vector<double> moved;
    for (const std::string& level : part->levels)
      moved.push_back(
          static_cast<double>(std::ranges::lower_bound(levels, level) - levels.begin()));
    for (double& value : part->values) {
      if (!std::isnan(value)) value = moved[static_cast<std::size_t>(value)];
    }
  }
  return levels;
}

FrameColumn joined_column(const std::vector<FrameColumn*>& parts, std::size_t rows) {
  FrameColumn column{parts[0]->info};
  if (has_levels(column.info.type))
    column.levels =
        column.info.type == ColumnType::kOrdinal ? parts[0]->levels : share_levels(parts);
  column.values.reserve(rows);
  for (FrameColumn* part : parts) {
    if (part->info.type == ColumnType::kNumeric) column.info.type = ColumnType::kNumeric;
    column.values.insert(column.values.end(), part->values.begin(), part->values.end());
    *part = {};
  }
  return column;
}

}  // namespace

Frame joined(std::vector<Frame> frames) {
  if (frames.size() == 1) return std::move(frames[0]);
  Frame whole{.patients_recur = frames[0].patients_recur};
  for (const Frame& frame : frames) {
    whole.rows.insert(whole.rows.end(), frame.rows.begin(), frame.rows.end());
    whole.patients.insert(whole.patients.end(), frame.patients.begin(), frame.patients.end());
  }
  for (std::size_t i = 0; i < frames[0].columns.size(); ++i) {
    std::vector<FrameColumn*> parts;
    parts.reserve(frames.size());
    for (Frame& frame : frames) parts.push_back(&frame.columns[i]);
    whole.columns.push_back(joined_column(parts, whole.size()));
  }
  return whole;
}

}  // namespace cohortmap::agent
