// Weighted k-means for up to a few thousand points.
#pragma once

#include <cstdint>
#include <span>

#include "common/graph/points.h"

namespace cohortmap::graph {

// The weighted sum of squared distances from each point to its part's mean.
double within_scatter(const Points& points, const Partition& partition);

// Moves single points for as long as that lowers the scatter (Hartigan's method).
Partition refine_means(const Points& points, Partition partition);

// Refines the start, then `trials` times moves one centre elsewhere and keeps what is better.
// That escapes the optimum in which one centre covers two clusters and two share another.
Partition search_means(const Points& points, Partition start, std::size_t trials,
                       std::uint64_t seed);

// From a k-means++ start. Gives fewer parts only if there are fewer distinct points.
Partition k_means(const Points& points, std::size_t parts, std::size_t trials, std::uint64_t seed);

}  // namespace cohortmap::graph
