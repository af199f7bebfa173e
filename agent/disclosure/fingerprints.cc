#include "agent/disclosure/fingerprints.h"

#include <cmath>
#include <numeric>
#include <unordered_set>

namespace cohortmap::agent {

std::size_t distinct_patients(const Frame& frame, Rows rows, std::size_t most) {
  if (!frame.patients_recur) return std::min(rows.size(), most);
  std::unordered_set<PatientKey> seen;
  for (auto row = rows.begin(); row != rows.end() && seen.size() < most; ++row)
    seen.insert(frame.patients[*row]);
  return seen.size();
}

std::vector<std::uint32_t> all_rows(const Frame& frame) {
  std::vector<std::uint32_t> rows(frame.size());
  std::iota(rows.begin(), rows.end(), 0);
  return rows;
}

std::vector<std::uint32_t> rows_with_value(const FrameColumn& column) {
  std::vector<std::uint32_t> rows;
  for (std::uint32_t row = 0; row < column.values.size(); ++row) {
    if (!std::isnan(column.values[row])) rows.push_back(row);
  }
  return rows;
}

}  // namespace cohortmap::agent
