#include "agent/commands/commands.h"
#include "agent/link/membership.h"
#include "common/base/text.h"

namespace cohortmap::agent {
namespace {

void set_address(const cli::Arguments& arguments) {
  const State state = joined_state(arguments);
  Membership membership = Membership::read(state);
  membership.addresses = {Address::parse(arguments.text("ADDRESS"))};
  membership.follow(membership.find_coordinator());
  membership.write(state);
  cli::print("The consortium is at " + join(texts_of(membership.addresses), " and ") +
             ". A running agent finds it by itself.\n");
}

}  // namespace

cli::Command set_address_command() {
  return {"set-address",
          "Find a coordinator that has moved while this site was away",
          "hub.example.org:7443 --state /var/lib/cohortmap-agent",
          {{"ADDRESS", "", "HOST:PORT; it is kept only if this consortium's coordinator is there",
            true},
           state_flag()},
          set_address};
}

}  // namespace cohortmap::agent
