#include "common/privacy/roster.h"

#include "agent/commands/commands.h"
#include "agent/link/membership.h"
#include "agent/site/configuration.h"
#include "common/base/digest.h"
#include "common/base/error.h"
#include "common/base/text_table.h"

namespace cohortmap::agent {
namespace {

void roster(const cli::Arguments& arguments) {
  const State state = joined_state(arguments);
  const Membership membership = Membership::read(state);
  const std::string own = tls::read_certificate(membership.identity.certificate).key_digest;
  const auto members = list_members(membership, membership.find_coordinator());
  TextRows rows{{"Site", "Key", ""}};
  for (const v1::Member& member : members) {
    rows.push_back({member.name(), to_hex(member.key_digest()).substr(0, 32),
                    member.key_digest() == own ? "this site" : ""});
  }
  const std::string fingerprint = privacy::fingerprint(members);
  cli::print(align_columns(rows) + "\nFingerprint: " + fingerprint + "\n");
  const std::string pinned = read_configuration(state.configuration()).policy.roster;
  const std::string advice =
      "Ask the other sites, and not the coordinator, whether they see this fingerprint and their "
      "own keys. Then write under [policy]:\n  roster = \"" +
      fingerprint + "\"";
  if (!pinned.empty() && pinned != fingerprint) {
    throw Error(ErrorKind::kDenied,
                "The site has pinned " + pinned + ", so it takes part in no totals. " + advice);
  }
  cli::print(pinned.empty() ? "It is not pinned. " + advice + "\n" : "The site has pinned it.\n");
}

}  // namespace

cli::Command roster_command() {
  return {"roster",
          "Show the consortium's members, and the fingerprint by which the site can pin them",
          "--state /var/lib/cohortmap-agent",
          {state_flag()},
          roster};
}

}  // namespace cohortmap::agent
