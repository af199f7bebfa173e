// The site's rules for a table with several rows for each patient, of which an analysis makes one.
// The rows are grouped by a column that is never released, and the floor, the noise and the
// differencing guard then apply to the patients.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "agent/disclosure/screen.h"

namespace cohortmap::agent {

// Takes the place of Screen::select().
class Histories {
 public:
  // Reads `columns` in the rows that pass the filter. `id` may name an identifier that is withheld,
  // which does not open it to the filter or to `columns`. Without `id`, the table's declared
  // patient ID serves, or else the one that was recognised.
  Histories(Screen& screen, const std::string& id, std::vector<std::string> columns);

  // `columns`, and then the ID unless the declared one serves unseen. Nothing of it may be
  // released.
  [[nodiscard]] const Frame& readings() const { return readings_; }

  // Each history's rows of readings(). A row without an ID is in none.
  [[nodiscard]] const std::vector<std::vector<std::uint32_t>>& all() const { return histories_; }

  // Call it once, with one value for each history in every column. Histories that lack a value are
  // left out, and the guard may leave out more. The frame's `rows` are positions in all().
  const Frame& select(std::vector<FrameColumn> columns);

  // The number of some rows of readings(), with noise; 0 if they are of too few patients.
  [[nodiscard]] std::uint32_t count(Rows rows) const;

  // The share of a group that is of each kind, given one kind for each history. With noise.
  [[nodiscard]] std::vector<double> shares(const Screen::Group& group,
                                           std::span<const std::uint8_t> kind_of,
                                           std::size_t kinds) const;

 private:
  void read(std::string id, std::vector<std::string> columns);

  Screen& screen_;
  Frame readings_;
  std::vector<std::vector<std::uint32_t>> histories_;
};

}  // namespace cohortmap::agent
