// The discrete Gaussian distribution, drawn exactly as in Canonne, Kamath and Steinke (2020),
// Algorithms 1 to 3. It uses whole numbers alone, since the gaps between floating-point numbers can
// give away what noise was added to.
#pragma once

#include <cstdint>

#include "common/privacy/key_stream.h"

namespace cohortmap::privacy {

inline constexpr std::uint64_t kLargestSigma = std::uint64_t{1} << 48U;

// Each whole number x with a chance in proportion to exp(-x^2 / (2 sigma^2)). Sigma is from 1 to
// kLargestSigma.
std::int64_t discrete_gaussian(std::uint64_t sigma, KeyStream& chance);

}  // namespace cohortmap::privacy
