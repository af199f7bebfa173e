// Frequencies on a hierarchy, and its reduction by thresholds, after Jing and Cimino, "Graphical
// Methods for Reducing, Visualizing and Analyzing Large Data Sets Using Hierarchical
// Terminologies".
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "common/terminology/terminology.h"

namespace cohortmap::terminology {

// One value for each node. A heading's uses show at its positions, and its own values are 0.
struct Frequencies {
  std::vector<double> counts;  // The paper's F: uses of the node itself.
  std::vector<double> totals;  // AF: with its descendants', each counted once.
  std::vector<double> ratios;  // RV: the total over the parent's; the largest if there are several.
};

// Takes time in proportion to the nodes, plus the ancestors of those with several parents. Throws
// if those come to more than kMostAncestorSteps.
Frequencies aggregate(const Terminology& terminology, std::vector<double> uses);

inline constexpr std::uint64_t kMostAncestorSteps = 500'000'000;

// The larger of each pair of values.
Frequencies larger_of(Frequencies first, const Frequencies& second);

// A node must meet all of them; 0 turns one off.
struct Thresholds {
  double min_count = 0;
  double min_total = 0;
  double min_ratio = 0;
  std::uint32_t top = 0;   // Of the nodes that pass, those with the largest counts.
  double top_percent = 0;  // The same, as a percentage of the nodes that have a count.
  bool ancestors = true;
  std::uint32_t max_nodes = 0;  // Raises min_total until no more than these are left.
};

struct Reduction {
  std::vector<bool> kept;
  double min_total = 0;
  // No threshold gave two thirds of max_nodes, so only some nodes of total min_total are kept.
  bool ties_cut = false;
};

// Only nodes in use are kept. Ties go to the node that comes first.
Reduction reduce(const Terminology& terminology, const Frequencies& frequencies,
                 const Thresholds& thresholds);

}  // namespace cohortmap::terminology
