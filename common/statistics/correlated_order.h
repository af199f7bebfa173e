// An order of variables in which correlated ones stand together.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace cohortmap {

// A chain of the columns' positions. It starts as the first, and grows, at either end, by the
// column that is most correlated with that end. No value is missing.
std::vector<std::uint32_t> correlated_order(std::span<const std::vector<double>> columns);

}  // namespace cohortmap
