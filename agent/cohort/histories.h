// A table with several rows for each patient, grouped by a column that is never released.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "agent/cohort/view.h"

namespace cohortmap::agent {

struct Histories {
  // Reads `columns` in the rows that pass the filter. `id` may name an identifier that is withheld,
  // which does not open it to the filter or to `columns`. Without `id`, the table's declared
  // patient ID serves, or else the one that was recognised.
  Histories(const View& view, const std::string& id, std::vector<std::string> columns);

  // One row for each history, in their order. Its `rows` are positions in `all`.
  [[nodiscard]] Frame frame_of(std::vector<FrameColumn> columns) const;

  // `columns`, and then the ID unless the declared one serves unseen. Nothing of it may be
  // released.
  Frame readings;
  // Each history's rows of `readings`. A row without an ID is in none.
  std::vector<std::vector<std::uint32_t>> all;
  // For the researcher. They hold no patient value.
  std::vector<std::string> notes;

 private:
  void read(const View& view, std::string id, std::vector<std::string> columns);
};

}  // namespace cohortmap::agent
