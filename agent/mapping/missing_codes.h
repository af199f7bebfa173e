// Numbers that probably stand for "not measured", such as 999 among ages.
#pragma once

#include <span>
#include <vector>

namespace cohortmap::agent {

// The usual codes among `values` that lie far from the rest, in rising order. NaN is passed over.
// Zero can be among them.
std::vector<double> likely_missing_codes(std::span<const double> values);

}  // namespace cohortmap::agent
