#include "agent/columns/frame.h"

namespace cohortmap::agent {
namespace {

template <typename T>
void compact(std::vector<T>& values, std::span<const std::uint32_t> positions) {
  for (std::size_t i = 0; i < positions.size(); ++i) values[i] = values[positions[i]];
  values.resize(positions.size());
}

}  // namespace

void Frame::keep(std::span<const std::uint32_t> positions) {
  if (positions.size() == size()) return;
  for (FrameColumn& column : columns) compact(column.values, positions);
  compact(rows, positions);
  compact(patients, positions);
}

}  // namespace cohortmap::agent
