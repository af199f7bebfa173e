#include "agent/disclosure/differencing.h"

#include <algorithm>

#include "common/base/allowance.h"
#include "common/base/text.h"

namespace cohortmap::agent {

Sketch DifferencingGuard::sketch(const Frame& frame, Rows rows, const FrameColumn* column) const {
  throw_if_cancelled();
  Sketch made{column == nullptr ? "" : lower_case(column->info.name)};
  std::vector<std::uint64_t> levels;
  if (column != nullptr) {
    for (const std::string& level : column->levels) levels.push_back(first_word(sha256(level)));
  }
  const std::uint64_t key = keyed_word(secret_, {});
  for (const std::uint32_t row : rows) {
    const std::uint64_t patient = mix(frame.patients[row] ^ key);
    const double value = column == nullptr ? 0 : column->values[row];
    const std::uint64_t word =
        levels.empty() ? word_of(value) : levels[static_cast<std::size_t>(value)];
    made.buckets[patient % Sketch::kBuckets] += static_cast<std::uint32_t>(mix(patient + word));
  }
  return made;
}

std::vector<std::uint32_t> DifferencingGuard::admit(const Frame& frame,
                                                    std::vector<std::uint32_t> rows,
                                                    std::span<const FrameColumn* const> columns) {
  std::uint64_t members = 0;
  for (const std::uint32_t row : rows) members += mix(frame.patients[row]);
  const std::uint64_t key = keyed_word(secret_, {members});
  const auto turn = [&](std::uint32_t row) { return mix(frame.patients[row] ^ key); };

  for (std::size_t patients = distinct_patients(frame, rows); patients >= floor_;
       patients -= floor_) {
    std::vector<Sketch> sketches;
    for (const FrameColumn* column : columns) {
      sketches.push_back(sketch(frame, rows, column));
      sketches.back().patients = patients;
      if (ledger_.has_near(sketches.back(), floor_)) {
        sketches.clear();
        break;
      }
    }
    for (const Sketch& safe : sketches) ledger_.remember(safe);
    if (!sketches.empty()) return rows;

    std::vector<std::uint64_t> turns(rows.size());
    std::transform(rows.begin(), rows.end(), turns.begin(), turn);
    std::sort(turns.begin(), turns.end());
    turns.erase(std::unique(turns.begin(), turns.end()), turns.end());
    std::erase_if(rows, [&](std::uint32_t row) { return turn(row) <= turns[floor_ - 1]; });
  }
  return {};
}

}  // namespace cohortmap::agent
