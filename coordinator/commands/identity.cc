#include "coordinator/commands/identity.h"

#include <algorithm>

#include "common/base/error.h"
#include "common/base/text.h"
#include "coordinator/store/authority.h"
#include "coordinator/store/registry.h"

namespace cohortmap::coordinator {
namespace {

constexpr const char* kSitesFollow =
    "Sites follow as they connect, and `list` shows those that have not.";

bool has_no_port(const Address& address) { return address.port == 0; }

void set_address(const cli::Arguments& arguments) {
  const std::vector<Address> addresses = public_addresses(arguments, "ADDRESS");
  if (std::ranges::any_of(addresses, has_no_port))
    throw Error(ErrorKind::kInput, "Port 0 cannot be dialled. Name the port, such as 7443.");
  const auto store = open_store({arguments.text("--state")});
  Registry(*store).set_addresses(addresses);
  cli::print(
      "The consortium is at " + join(texts_of(addresses), " and ") + ". " + kSitesFollow +
      "\nKeep an earlier address open until then. At its next start, `serve` listens at port " +
      std::to_string(addresses.front().port) + " unless it is given --listen.\n");
}

void change_authority(const cli::Arguments& arguments, Authority (Authority::*change)() const) {
  const auto store = open_store({arguments.text("--state")});
  const bool stolen = arguments.has("--stolen");
  Authority next;
  store->registry().transaction([&] {
    next = (Authority::read(*store).*change)();
    if (stolen) Registry(*store).void_tokens();
    next.write(*store);
  });
  cli::print(tls::authority_text(next.facts()) + " " + kSitesFollow +
             "\nMake a new backup: a site that has followed does not accept an earlier one.\n");
  if (stolen) {
    cli::print(
        "Every researcher's token and invitation is void; give new ones with `add-user` and "
        "`invite`.\nAsk each site to compare the fingerprint with that of `cohortmap-agent "
        "doctor`.\n");
  }
}

}  // namespace

std::vector<Address> public_addresses(const cli::Arguments& arguments, const std::string& flag) {
  std::vector<Address> addresses = parse_addresses(arguments.list(flag));
  if (addresses.empty() || addresses.size() > kMostAddresses) {
    throw Error(ErrorKind::kInput, "Give from 1 to " + std::to_string(kMostAddresses) +
                                       " addresses, such as hub.example.org:7443.");
  }
  if (addresses.size() > 1 && std::ranges::any_of(addresses, has_no_port))
    throw Error(ErrorKind::kInput, "Port 0 goes only with a single address. Name each port.");
  for (const Address& address : addresses) {
    if (address.host != "0.0.0.0" && address.host != "::") continue;
    throw Error(ErrorKind::kInput,
                flag +
                    " is where the hospitals reach this machine, such as "
                    "hub.example.org:7443. To choose an interface, use `serve --listen`.");
  }
  return addresses;
}

std::vector<cli::Command> identity_commands(const cli::Flag& state) {
  const std::string usual = "--state /var/lib/cohortmap-coordinator";
  return {
      {"set-address",
       "Change where members find the coordinator, or add a standby's address",
       "hub1.example.org:7443 hub2.example.org:7443 " + usual,
       {{"ADDRESS", "", "HOST:PORT of each coordinator; they replace the present ones", true, true},
        state},
       set_address},
      {"renew-authority",
       "Give the authority's key a new certificate, for 30 years",
       usual,
       {state},
       [](const cli::Arguments& arguments) { change_authority(arguments, &Authority::renewed); }},
      {"replace-authority",
       "Give the authority a new key, which sites and researchers follow",
       usual,
       {state,
        {"--stolen", "",
         "Also void all tokens and invitations, which a false coordinator could collect"}},
       [](const cli::Arguments& arguments) { change_authority(arguments, &Authority::replaced); }}};
}

}  // namespace cohortmap::coordinator
