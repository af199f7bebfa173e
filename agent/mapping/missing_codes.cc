#include "agent/mapping/missing_codes.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

namespace cohortmap::agent {
namespace {

constexpr auto kCodes =
    std::to_array<double>({-9999, -999, -99,   -98,  -97,  -88,  -77,  -66,   -9,    -8,   -7,
                           -1,    0,    77,    88,   97,   98,   99,   99.9,  777,   888,  997,
                           998,   999,  999.9, 7777, 8888, 9998, 9999, 77777, 88888, 99999});
static_assert(std::ranges::is_sorted(kCodes));
static_assert(std::ranges::all_of(kCodes, [](double code) {
  return static_cast<int>(code * 10) == code * 10;
}));

constexpr double kLeastGap = 5;

}  // namespace

std::vector<double> likely_missing_codes(std::span<const double> values) {
  std::set<double> present;
  double least = HUGE_VAL;
  double most = -HUGE_VAL;
  for (const double value : values) {
    // No code has more than one decimal, which tells nearly every measurement from them.
    const bool like_one = std::abs(value) < 1e6 && static_cast<int>(value * 10) == value * 10;
    if (like_one && std::ranges::binary_search(kCodes, value)) {
      present.insert(value);
    } else {
      least = std::min(least, value);
      most = std::max(most, value);
    }
  }
  if (least > most) return {};
  // Working outwards, a code that is near the other values is one of them.
  std::vector<double> codes;
  for (auto code = present.rbegin(); code != present.rend(); ++code) {
    if (*code >= least) continue;
    const bool far = least - *code > std::max((most - least) / 8, kLeastGap);
    // No amount is negative, but a change can be.
    if (*code <= 0 && ((far && (least >= 0 || least - *code > most - least)) ||
                       (least >= 0 && *code < -kLeastGap))) {
      codes.insert(codes.begin(), *code);
    } else {
      least = *code;
    }
  }
  for (const double code : present) {
    if (code <= most) continue;
    if (code > 0 && code - most > std::max(most - least, kLeastGap)) {
      codes.push_back(code);
    } else {
      most = code;
    }
  }
  return codes;
}

}  // namespace cohortmap::agent
