#include "agent/disclosure/rare_levels.h"

#include <algorithm>
#include <functional>
#include <set>

#include "common/rounds/survey.h"

namespace cohortmap::agent {
namespace {

// Rows of the commonest level that is left, or all of them if the rest would be too few.
std::vector<std::uint32_t> padding_for(Rows withheld, const Frame& frame, const FrameColumn& column,
                                       std::uint32_t floor, const std::string& secret) {
  std::set<PatientKey> patients;
  for (const std::uint32_t row : withheld) patients.insert(frame.patients[row]);
  std::uint64_t members = 0;
  for (const PatientKey patient : patients) members += mix(patient);
  const std::uint64_t key = keyed_word(secret, {members});
  const std::size_t wanted = floor + mix(key) % floor;

  std::vector<std::vector<std::uint32_t>> levels = rows_by_level(column);
  std::vector<std::uint32_t>& rows = *std::ranges::max_element(levels, {}, std::ranges::size);
  std::ranges::sort(rows, {}, [&](std::uint32_t row) { return mix(frame.patients[row] ^ key); });
  auto end = rows.begin();
  for (; end != rows.end() && (patients.size() < wanted || patients.contains(frame.patients[*end]));
       ++end)
    patients.insert(frame.patients[*end]);
  if (distinct_patients(frame, {end, rows.end()}, floor) == floor) rows.erase(end, rows.end());
  return std::move(rows);
}

}  // namespace

std::vector<std::vector<std::uint32_t>> rows_by_level(const FrameColumn& column) {
  std::vector<std::vector<std::uint32_t>> rows(column.levels.size());
  for (std::uint32_t row = 0; row < column.values.size(); ++row) {
    if (column.values[row] >= 0) rows[static_cast<std::size_t>(column.values[row])].push_back(row);
  }
  return rows;
}

std::vector<std::uint32_t> rows_of_rare_levels(const Frame& frame, const FrameColumn& column,
                                               std::uint32_t floor) {
  std::vector<std::vector<std::uint32_t>> levels = rows_by_level(column);
  std::ranges::stable_sort(levels, std::greater(), std::ranges::size);
  std::vector<std::uint32_t> rare;
  std::size_t named = 0;
  for (const std::vector<std::uint32_t>& rows : levels) {
    if (distinct_patients(frame, rows, floor) < floor || ++named > kMostLevels)
      rare.insert(rare.end(), rows.begin(), rows.end());
  }
  std::ranges::sort(rare);
  return rare;
}

void drop_unused_levels(FrameColumn& column) {
  const std::vector<std::vector<std::uint32_t>> rows = rows_by_level(column);
  std::vector<std::string> used;
  for (std::size_t level = 0; level < rows.size(); ++level) {
    if (rows[level].empty()) continue;
    for (const std::uint32_t row : rows[level])
      column.values[row] = static_cast<double>(used.size());
    used.push_back(std::move(column.levels[level]));
  }
  column.levels = std::move(used);
}

std::vector<std::uint32_t> withhold_rare_levels(const Frame& frame, FrameColumn& column,
                                                Rows unseen, std::uint32_t floor,
                                                const std::string& secret) {
  std::vector<std::uint32_t> withheld(unseen.begin(), unseen.end());
  const auto withhold = [&](Rows rows) {
    for (const std::uint32_t row : rows) column.values[row] = kWithheldLevel;
    withheld.insert(withheld.end(), rows.begin(), rows.end());
  };
  withhold(rows_of_rare_levels(frame, column, floor));
  if (!withheld.empty() && distinct_patients(frame, withheld, floor) < floor)
    withhold(padding_for(withheld, frame, column, floor, secret));
  drop_unused_levels(column);
  return withheld;
}

}  // namespace cohortmap::agent
