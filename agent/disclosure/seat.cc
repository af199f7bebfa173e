#include "agent/disclosure/seat.h"

#include <algorithm>
#include <string_view>

#include "common/base/digest.h"
#include "common/base/error.h"
#include "common/privacy/roster.h"

namespace cohortmap::agent {
namespace {

void expect(bool sound, const std::string& fault) {
  permit(sound, "The site refuses the question's roster: " + fault + ".");
}

void check_lists(const v1::Roster& roster) {
  std::vector<std::string_view> keys;
  for (const v1::Member& member : roster.members()) keys.emplace_back(member.key_digest());
  std::ranges::sort(keys);
  expect(std::ranges::adjacent_find(keys) == keys.end() &&
             std::ranges::adjacent_find(roster.members(), std::greater_equal(),
                                        &v1::Member::name) == roster.members().end(),
         "it names a member twice");
  const auto& taking_part = roster.taking_part();
  expect(!taking_part.empty() && taking_part.size() == roster.nonces_size() &&
             std::adjacent_find(taking_part.begin(), taking_part.end(), std::greater_equal()) ==
                 taking_part.end() &&
             *taking_part.rbegin() < keys.size(),
         "those who take part are not distinct members");
}

const v1::Member& member_at(const v1::Roster& roster, std::uint32_t position) {
  return roster.members(static_cast<int>(roster.taking_part(static_cast<int>(position))));
}

// The nonce is fresh, so the roster's digest, and with it every mask, is too.
std::uint32_t position_of(const v1::Offer& own, const v1::Roster& roster) {
  const auto nonce = std::find(roster.nonces().begin(), roster.nonces().end(), own.nonce());
  const std::uint32_t position = nonce - roster.nonces().begin();
  expect(nonce != roster.nonces().end() &&
             member_at(roster, position).key_digest() == sha256(own.credential().enrolled_key()),
         "it does not hold the site's own offer");
  return position;
}

}  // namespace

void permit(bool permitted, const std::string& refusal) {
  if (!permitted) throw Error::shared(ErrorKind::kDenied, refusal);
}

Seat take_seat(const v1::Introduction& introduction, const v1::Offer& own, double epsilon,
               const std::string& pinned, privacy::MaskKey& key) {
  const v1::Roster& roster = introduction.roster();
  check_lists(roster);
  Seat seat{privacy::roster_digest(roster), roster.patients_recur(),
            static_cast<std::uint32_t>(roster.taking_part_size()),
            privacy::fingerprint(roster.members())};
  permit(pinned.empty() || pinned == seat.fingerprint,
         "The consortium's members are not those that the site has pinned. It can compare them "
         "with `cohortmap-agent roster`.");
  const std::uint32_t position = position_of(own, roster);
  expect(roster.floor() >= own.report().min_cell() && (roster.noise() || !own.report().noise()) &&
             (roster.patients_recur() || !own.patients_recur()),
         "it gives less protection than the site asks for");
  const bool masked = seat.sites >= privacy::kFewestForMasks;
  permit(masked || !own.report().few_patients(),
         "Among fewer than three sites masks hide nothing, and the site has too few patients for "
         "this question to answer by itself.");
  // Whoever picks the roster could pick the members that collude with them.
  const std::size_t suspects = pinned.empty() ? seat.sites : roster.members_size();
  if (roster.noise()) seat.noise_variance = privacy::noise_share(seat.sites, suspects);
  // Masks cancel only among sites that saw this roster, so all of them add the same share.
  expect(roster.epsilon() == epsilon, "it is of a question with another epsilon");
  if (epsilon > 0) {
    seat.honest = roster.honest();
    expect(seat.honest >= 1 && seat.honest <= privacy::honest_among(seat.sites, suspects),
           "it shares the noise among too many sites");
  }
  for (const std::uint32_t other :
       privacy::neighbours(position, privacy::ring_of(roster), privacy::reach_of(roster))) {
    const auto credential = introduction.neighbours().find(other);
    expect(credential != introduction.neighbours().end(), "a neighbour's key is missing");
    seat.pairings.push_back(
        {key.secret_with(credential->second, member_at(roster, other).key_digest()),
         position < other});
  }
  return seat;
}

}  // namespace cohortmap::agent
