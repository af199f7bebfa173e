// Sticky noise: a keyed hash of what a statistic describes decides how far it moves, so the same
// patients give the same answer however they are asked for.
//
// Noise is cut off equally on both sides where a value would become impossible. Cutting off one
// side would inflate every small count and every rare share.
#pragma once

#include <cstdint>
#include <string>

#include "common/statistics/moments.h"

namespace cohortmap::agent {

// What one patient can contribute to a column.
struct Spread {
  double sd = 0;  // Among all the selected patients.
  bool never_negative = false;
  bool is_share = false;  // Every value is from 0 to 1.
};

class Noise {
 public:
  // Without a secret, nothing moves.
  explicit Noise(std::string secret = {}) : secret_(std::move(secret)) {}

  // Moves by at most 3, and never under `least`.
  [[nodiscard]] std::uint32_t count(std::uint32_t exact, std::uint32_t least,
                                    std::uint64_t subject) const;

  // The sum moves by about one SD, and the scatter by about one variance.
  [[nodiscard]] Moments moments(Moments exact, Spread spread, std::uint64_t subject) const;

  // Moves by about `scale`, and stays from `least` to `most`.
  [[nodiscard]] double bounded(double exact, double least, double most, double scale,
                               std::uint64_t subject) const;

 private:
  std::string secret_;
};

}  // namespace cohortmap::agent
