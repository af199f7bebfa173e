// What follows from a question's roster, alike at the coordinator and at every site.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "cohortmap/v1/rounds.pb.h"

namespace cohortmap::privacy {

// With fewer, a site can tell another's part from the total.
inline constexpr std::size_t kFewestForMasks = 3;

// The SD of the noise on a count that the honest sites add between them, in patients.
inline constexpr double kNoise = 1.7;

// With noise, a smaller total cannot be told from none, whatever the sites' floors.
inline constexpr std::uint32_t kLeastNoisyFloor = 10;

// 32 hexadecimal digits in groups of four, for people to compare and to pin.
std::string fingerprint(const google::protobuf::RepeatedPtrField<v1::Member>& members);

std::string roster_digest(const v1::Roster& roster);
std::string round_digest(const std::string& roster_digest, const v1::Round& round);

// The positions of those who take part, in an order that follows from the members' keys. It is the
// same for every question, so that two sites agree on a secret only once.
std::vector<std::uint32_t> ring_of(const v1::Roster& roster);

// Those whom the site at `position` masks with, each of whom masks with it in turn: all the others,
// or past 33 sites the 32 nearest on the ring.
std::vector<std::uint32_t> neighbours(std::uint32_t position, std::span<const std::uint32_t> ring);

// The variance of the noise that one of `sites` adds to a count, so that it still comes to kNoise
// if a fifth of `suspects` sites, and at least one, tell the coordinator theirs.
double noise_share(std::size_t sites, std::size_t suspects);

}  // namespace cohortmap::privacy
