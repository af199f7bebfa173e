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

inline constexpr std::size_t kUsualReach = 16;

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

// How many on each side of the ring a site masks with. Under `private` it is one more for each
// member who is absent, so that leaving members out cannot surround a site with chosen ones.
std::size_t reach_of(const v1::Roster& roster);

// Those whom the site at `position` masks with, each of whom masks with it in turn: all the others,
// or on a larger ring those within `reach`.
std::vector<std::uint32_t> neighbours(std::uint32_t position, std::span<const std::uint32_t> ring,
                                      std::size_t reach = kUsualReach);

// How many of `sites` keep their noise to themselves if a fifth of `suspects` sites, and at least
// one, tell the coordinator theirs. Where masks hide nothing, each site stands alone.
std::uint32_t honest_among(std::size_t sites, std::size_t suspects);

// The variance of the noise that one of `sites` adds to a count, so that the honest ones' comes to
// kNoise.
double noise_share(std::size_t sites, std::size_t suspects);

}  // namespace cohortmap::privacy
