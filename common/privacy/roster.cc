#include "common/privacy/roster.h"

#include <algorithm>
#include <cstring>
#include <numeric>

#include "common/base/digest.h"

namespace cohortmap::privacy {

std::string fingerprint(const google::protobuf::RepeatedPtrField<v1::Member>& members) {
  std::string list = "cohortmap roster 1";
  for (const v1::Member& member : members) {
    for (const std::string* field : {&member.name(), &member.key_digest()})
      list.append("\n").append(std::to_string(field->size())).append(":").append(*field);
  }
  const std::string digits = to_hex(sha256(list));
  std::string grouped = digits.substr(0, 4);
  for (std::size_t at = 4; at < 32; at += 4) grouped.append("-").append(digits, at, 4);
  return grouped;
}

std::string roster_digest(const v1::Roster& roster) { return sha256(roster.SerializeAsString()); }

std::string round_digest(const std::string& roster_digest, const v1::Round& round) {
  return sha256_of_parts({roster_digest, round.SerializeAsString()});
}

std::vector<std::uint32_t> ring_of(const v1::Roster& roster) {
  std::uint64_t seed = 0;
  std::memcpy(&seed, sha256(fingerprint(roster.members())).data(), sizeof seed);
  std::vector<std::uint32_t> ring(roster.taking_part_size());
  std::iota(ring.begin(), ring.end(), 0);
  std::ranges::sort(ring, {},
                    [&](int position) { return mix(seed + roster.taking_part(position)); });
  return ring;
}

std::size_t reach_of(const v1::Roster& roster) {
  return kUsualReach +
         (roster.epsilon() > 0 ? roster.members_size() - roster.taking_part_size() : 0);
}

std::vector<std::uint32_t> neighbours(std::uint32_t position, std::span<const std::uint32_t> ring,
                                      std::size_t reach) {
  const std::size_t sites = ring.size();
  std::vector<std::uint32_t> near;
  if (sites <= 2 * reach + 1) {
    std::ranges::remove_copy(ring, std::back_inserter(near), position);
    return near;
  }
  const std::size_t own = std::ranges::find(ring, position) - ring.begin();
  for (std::size_t step = 1; step <= reach; ++step)
    near.insert(near.end(), {ring[(own + step) % sites], ring[(own + sites - step) % sites]});
  return near;
}

std::uint32_t honest_among(std::size_t sites, std::size_t suspects) {
  const std::size_t colluding = (suspects + 4) / 5;
  return sites >= kFewestForMasks && sites > colluding ? sites - colluding : 1;
}

double noise_share(std::size_t sites, std::size_t suspects) {
  return kNoise * kNoise / honest_among(sites, suspects);
}

}  // namespace cohortmap::privacy
