#include "common/statistics/correlated_order.h"

#include <algorithm>
#include <numeric>

#include "common/statistics/linear.h"

namespace cohortmap {

std::vector<std::uint32_t> correlated_order(std::span<const std::vector<double>> columns) {
  if (columns.empty()) return {};
  std::vector<std::uint32_t> rows(columns[0].size());
  std::iota(rows.begin(), rows.end(), 0);
  // With each column. One that is in the chain has less than any correlation.
  constexpr double kTaken = -2;
  const auto likeness = [&](std::uint32_t end) {
    std::vector<double> all;
    for (const std::vector<double>& column : columns)
      all.push_back(correlation(columns[end], column, rows));
    return all;
  };
  std::vector<std::uint32_t> chain{0};
  std::vector<double> to_front = likeness(0);
  std::vector<double> to_back = to_front;
  while (chain.size() < columns.size()) {
    for (const std::uint32_t taken : chain) to_front[taken] = to_back[taken] = kTaken;
    const bool front = std::ranges::max(to_front) > std::ranges::max(to_back);
    std::vector<double>& grown = front ? to_front : to_back;
    const std::uint32_t next = std::ranges::max_element(grown) - grown.begin();
    chain.insert(front ? chain.begin() : chain.end(), next);
    grown = likeness(next);
  }
  return chain;
}

}  // namespace cohortmap
