// A site's place in a question's roster. The coordinator writes the roster, so the site checks it.
#pragma once

#include <string>
#include <vector>

#include "cohortmap/v1/rounds.pb.h"
#include "common/privacy/masks.h"

namespace cohortmap::agent {

struct Seat {
  std::string roster_digest;
  bool patients_recur = false;
  std::uint32_t sites = 1;
  std::string fingerprint;  // Of the consortium's members.
  std::vector<privacy::Pairing> pairings;
  double noise_variance = 0;  // This site's share of the noise on a count.
  std::uint32_t honest = 1;   // Under `private`, among how many sites the noise is shared.
};

// Throws a shareable kDenied with the refusal unless it is permitted.
void permit(bool permitted, const std::string& refusal);

// Throws kDenied unless the roster holds this offer once, gives at least the protection that the
// offer asked for, and has the `pinned` fingerprint, where that is not empty. `epsilon` is
// that of the question as the site opened it.
Seat take_seat(const v1::Introduction& introduction, const v1::Offer& own, double epsilon,
               const std::string& pinned, privacy::MaskKey& key);

}  // namespace cohortmap::agent
