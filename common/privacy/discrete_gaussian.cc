#include "common/privacy/discrete_gaussian.h"

#include <bit>

namespace cohortmap::privacy {
namespace {

using Wide = unsigned __int128;

// A draw of more sigmas than this is drawn again, which keeps every square within 128 bits. That
// changes the distribution by less than exp(-2^26).
constexpr std::uint64_t kMostSigmas = 1U << 14U;

// Evenly from 0 to bound - 1: as many bits as that has, until they are small enough.
Wide uniform_below(Wide bound, KeyStream& chance) {
  if (bound == 1) return 0;
  const auto ones = [](std::uint64_t most) { return ~std::uint64_t{0} >> std::countl_zero(most); };
  const auto high = static_cast<std::uint64_t>((bound - 1) >> 64U);
  const auto low = static_cast<std::uint64_t>(bound - 1);
  while (true) {
    const Wide first = chance.bits() & ones(high == 0 ? low : high);
    const Wide drawn = high == 0 ? first : first << 64U | chance.bits();
    if (drawn < bound) return drawn;
  }
}

// Algorithm 1 for a ratio of at most 1: true with the chance exp(-above / below). Its step k needs
// the chance ratio / k, which is that of two independent draws.
bool within_exp_of_fraction(Wide above, Wide below, KeyStream& chance) {
  std::uint64_t k = 1;
  while (uniform_below(k, chance) == 0 && uniform_below(below, chance) < above) ++k;
  return k % 2 == 1;
}

// Algorithm 1 for any ratio.
bool within_exp(Wide above, Wide below, KeyStream& chance) {
  for (; above > below; above -= below) {
    if (!within_exp_of_fraction(1, 1, chance)) return false;
  }
  return within_exp_of_fraction(above, below, chance);
}

}  // namespace

// Algorithm 2 draws from the discrete Laplace distribution of scale t, and Algorithm 3 keeps a draw
// y with the chance exp(-(|y| - sigma^2 / t)^2 / (2 sigma^2)). The product is the Gaussian's for
// any t, and t = sigma keeps it in whole numbers.
std::int64_t discrete_gaussian(std::uint64_t sigma, KeyStream& chance) {
  while (true) {
    const auto part = static_cast<std::uint64_t>(uniform_below(sigma, chance));
    if (!within_exp_of_fraction(part, sigma, chance)) continue;
    std::uint64_t wholes = 0;
    while (wholes < kMostSigmas && within_exp_of_fraction(1, 1, chance)) ++wholes;
    const std::uint64_t size = part + sigma * wholes;
    const bool negative = (chance.bits() & 1U) == 1;
    if (wholes == kMostSigmas || (negative && size == 0)) continue;
    const Wide gap = size > sigma ? size - sigma : sigma - size;
    if (!within_exp(gap * gap, 2 * Wide{sigma} * sigma, chance)) continue;
    return negative ? -static_cast<std::int64_t>(size) : static_cast<std::int64_t>(size);
  }
}

}  // namespace cohortmap::privacy
