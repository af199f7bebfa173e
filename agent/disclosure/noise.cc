#include "agent/disclosure/noise.h"

#include <algorithm>

#include "agent/disclosure/fingerprints.h"
#include "common/statistics/random.h"

namespace cohortmap::agent {
namespace {

double within(double shift, double room) {
  return std::clamp(shift, -std::abs(room), std::abs(room));
}

}  // namespace

std::uint32_t Noise::count(std::uint32_t exact, std::uint32_t least, std::uint64_t subject) const {
  if (secret_.empty() || exact <= least) return exact;
  Random random(keyed_word(secret_, {subject, exact}));
  return exact + std::lround(within(1.4 * random.normal(), std::min(3U, exact - least)));
}

Moments Noise::moments(Moments exact, Spread spread, std::uint64_t subject) const {
  if (secret_.empty() || spread.sd == 0) return exact;
  // The scale is part of the key and takes few values. The same draw at two known scales would
  // give two equations for one unknown.
  const double scale = spread.is_share ? 1 : std::exp2(std::round(std::log2(spread.sd)));
  Random random(keyed_word(secret_, {subject, word_of(scale)}));
  double shift = scale * random.normal() / exact.count;
  if (spread.never_negative) shift = within(shift, exact.mean);
  if (spread.is_share) {
    const double share = std::clamp(exact.mean + within(shift, 1 - exact.mean), 0.0, 1.0);
    return {exact.count, share, exact.count * share * (1 - share)};
  }
  return {exact.count, exact.mean + shift,
          exact.scatter + within(scale * scale * random.normal(), exact.scatter)};
}

double Noise::bounded(double exact, double least, double most, double scale,
                      std::uint64_t subject) const {
  if (secret_.empty()) return exact;
  Random random(keyed_word(secret_, {subject}));
  return exact + within(scale * random.normal(), std::min(exact - least, most - exact));
}

}  // namespace cohortmap::agent
