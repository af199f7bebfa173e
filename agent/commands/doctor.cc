#include "agent/commands/commands.h"
#include "agent/commands/guarantee.h"
#include "agent/link/membership.h"
#include "agent/mapping/mapping.h"
#include "agent/site/configuration.h"
#include "agent/site/served_data.h"
#include "common/base/error.h"
#include "common/base/text.h"
#include "common/privacy/budget.h"
#include "common/privacy/roster.h"
#include "common/tls/probe.h"
#include "common/wire/enum_word.h"
#include "common/wire/status.h"

namespace cohortmap::agent {
namespace {

void passed(const std::string& sentence) { cli::print("ok      " + sentence + "\n"); }

bool examine(const std::function<void()>& step) {
  try {
    step();
    return true;
  } catch (const Error& error) {
    cli::print(std::string("FAILED  ") + error.what() + "\n");
    return false;
  }
}

[[noreturn]] void blame_load_balancer(const Address& address) {
  throw Error(ErrorKind::kUnavailable,
              "A TLS-terminating load balancer is at " + address.text() +
                  ". It shows the coordinator's own certificate, but the site's does not get "
                  "through. " +
                  tls::kPassThrough);
}

// Only the coordinator that leads listens, so of several addresses some are expected to be silent.
tls::Contact examine_addresses(const Whereabouts& known) {
  std::optional<tls::Contact> found;
  std::vector<std::string> silent;
  for (const Address& address : known.addresses) {
    bool speaks_tls = false;
    try {
      found =
          tls::diagnose(address, known.authority, [&, steps = 0](const std::string& step) mutable {
            speaks_tls = ++steps > 1;
            passed(step);
          });
      if (!found->asks_for_certificate) blame_load_balancer(address);
    } catch (const Error& error) {
      if (speaks_tls || known.addresses.size() == 1) throw;
      silent.emplace_back(error.what());
    }
  }
  if (!found) throw Error(ErrorKind::kUnavailable, "No coordinator answers. " + join(silent, " "));
  for (const std::string& cause : silent)
    passed("One address is silent, as a standby's or a former one is: " + cause);
  passed(tls::authority_text(tls::read_certificate(found->authority)));
  return *found;
}

// A load balancer can ask for the certificate as the coordinator does, but cannot pass it on.
void examine_certificate(const Membership& membership, const tls::Contact& coordinator) {
  if (coordinator.announced.empty()) return;  // Release 0.1 has no call to try it on.
  try {
    list_members(membership, coordinator);
  } catch (const Error& error) {
    if (std::string_view(error.what()) == kNoCertificate) blame_load_balancer(coordinator.address);
    throw;
  }
}

void examine_connection(const State& state) {
  Membership membership = Membership::read(state);
  const tls::CertificateFacts facts = tls::read_certificate(membership.identity.certificate);
  passed("The site has joined " + join(texts_of(membership.addresses), " and ") + " as " +
         quote(facts.name) + ".");
  const tls::Contact coordinator = examine_addresses(membership.whereabouts());
  if (coordinator.authority != membership.authority)
    passed("The site still trusts an earlier authority, until `serve` next connects.");
  // Opening a link would push a running agent's aside, so the test is a renewal that is not kept.
  membership.identity.certificate = renew(membership, coordinator);
  const tls::CertificateFacts fresh = tls::read_certificate(membership.identity.certificate);
  passed("The coordinator accepts this site's key.");
  if (const Seconds skew = std::abs(fresh.issued - now()); skew > 120) {
    throw Error(ErrorKind::kUnavailable,
                "The clocks differ by " + duration_text(skew) + ". Set the time on both machines.");
  }
  examine_certificate(membership, coordinator);
  passed(facts.expires > now()
             ? "The certificate runs until " + time_text(facts.expires) + ", and renews by itself."
             : "The certificate has run out, and `serve` will renew it.");
}

void examine_disk(const State& state) {
  constexpr std::uintmax_t kLeast = 16U << 20U;
  if (std::filesystem::space(state.folder).available < kLeast) {
    throw Error(ErrorKind::kInternal,
                "The disk of " + state.folder.string() +
                    " is full. The site releases nothing that it cannot audit.");
  }
  passed("There is room for the audit log.");
}

void examine_policy(const State& state) {
  const Policy policy = read_configuration(state.configuration()).policy;
  passed("The policy has a floor of " + std::to_string(policy.min_cell) +
         ", and its protection is " + enum_word(policy.protection) + ".");
  if (policy.protection == v1::PROTECTION_KIND_SUMMARIES) return;
  const bool privately = policy.protection == v1::PROTECTION_KIND_PRIVATE;
  if (privately && privacy::Budget(state.folder).in_doubt())
    throw Error(ErrorKind::kDenied, doubt_about_budget(state));
  if (policy.roster.empty()) {
    return passed(
        privately
            ? kUnpinned
            : "No roster is pinned, so the masks rest on the coordinator's list of members; see "
              "`cohortmap-agent roster`.");
  }
  const Membership membership = Membership::read(state);
  if (privacy::fingerprint(list_members(membership, membership.find_coordinator())) !=
      policy.roster) {
    throw Error(ErrorKind::kDenied,
                "The consortium's members are not those that are pinned; see `cohortmap-agent "
                "roster`.");
  }
  passed("The consortium's members are those that are pinned.");
}

void examine_cohort(const State& state, CohortSettings settings) {
  recall_served_data(state, settings);
  if (!names_data(settings))
    return passed("The mapping can be read. Give --data to try it on the cohort.");
  const std::shared_ptr<const Cohort> cohort = open_cohort(settings)->current();
  passed("The cohort can be read under its mapping, as " + join(cohort->tables(), ", ") + ".");
  const Policy policy = read_configuration(state.configuration()).policy;
  if (policy.protection != v1::PROTECTION_KIND_PRIVATE) return;
  for (const std::string& term : terms_of_guarantee(policy, *cohort)) passed(term);
}

void doctor(const cli::Arguments& arguments) {
  bool sound = true;
  if (arguments.has("--token")) {
    const Token token = Token::from_argument(arguments.text("--token"), TokenKind::kJoin);
    sound = examine([&] { examine_addresses(token.coordinator); });
  } else {
    if (!arguments.has("--state"))
      throw Error(ErrorKind::kInput,
                  "Name the site with --state DIR, or before joining, use --token.");
    const State state = joined_state(arguments);
    sound &= examine([&] { examine_connection(state); });
    sound &= examine([&] { examine_disk(state); });
    sound &= examine([&] { examine_policy(state); });
    sound &= examine([&] { examine_cohort(state, cohort_settings(arguments)); });
  }
  if (!sound)
    throw Error(ErrorKind::kUnavailable, "Something needs attention; see the line marked FAILED.");
}

}  // namespace

cli::Command doctor_command() {
  cli::Flag state = state_flag();
  state.required = false;
  return {"doctor", "Explain why the agent cannot connect, or releases nothing",
          "--state /var/lib/cohortmap-agent",
          with_data_flags(
              {state,
               {"--token", "TOKEN",
                "Before joining: test the way to this token's coordinator, without using it up"}}),
          doctor};
}

}  // namespace cohortmap::agent
