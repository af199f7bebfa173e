// The local outlier factor of Breunig, Kriegel, Ng and Sander.
#pragma once

#include <vector>

#include "common/graph/patient_graph.h"

namespace cohortmap::graph {

// Above this, a point is taken for an outlier.
inline constexpr double kOutlierFactor = 1.5;

// For each point, the mean density of its `settings.k` neighbours over its own: about 1 inside a
// cloud, however thin, and more outside it. Identical points count as one of the k neighbours, and
// each of them counts in the means, so that ties give no infinite density.
std::vector<double> outlier_factors(const Points& points, const GraphSettings& settings);

}  // namespace cohortmap::graph
