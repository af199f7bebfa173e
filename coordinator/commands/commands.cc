#include "coordinator/commands/commands.h"

#include <algorithm>
#include <iostream>

#include "common/base/files.h"
#include "common/base/stop.h"
#include "common/base/text.h"
#include "common/base/text_table.h"
#include "common/cli/server_flags.h"
#include "coordinator/commands/identity.h"
#include "coordinator/commands/storage.h"
#include "coordinator/commands/terminologies.h"
#include "coordinator/service/server.h"
#include "coordinator/store/authority.h"
#include "coordinator/store/folder_store.h"
#include "coordinator/store/registry.h"
#include "coordinator/store/resources.h"

namespace cohortmap::coordinator {
namespace {

Seconds expiry(const cli::Arguments& arguments, const std::string& otherwise) {
  return now() + parse_duration(arguments.text("--expires", otherwise));
}

Whereabouts whereabouts(Store& store) {
  return {Registry(store).addresses().present, Authority::read(store).facts().fingerprint};
}

// A token without its secret.
Token blank_token(Store& store, TokenKind kind) {
  Token token{kind, whereabouts(store)};
  if (token.coordinator.addresses.front().port == 0) {
    throw Error(
        ErrorKind::kInput,
        "The port is chosen when the coordinator first runs. Start `cohortmap-coordinator serve`.");
  }
  return token;
}

void set_up(const State& state, const std::vector<Address>& addresses) {
  make_private_folder(state.folder);
  if (State::format().marks(state.folder)) {
    throw Error(ErrorKind::kInput,
                state.folder.string() + " is set up already, and its keys are not overwritten.");
  }
  FolderStore store(state);
  Authority{tls::make_authority()}.write(store);
  Registry(store).set_addresses(addresses);
  State::format().mark(state.folder);
}

void init(const cli::Arguments& arguments) {
  const State state{arguments.text("--state")};
  const std::vector<Address> addresses = public_addresses(arguments, "--address");
  set_up(state, addresses);
  cli::print("Set up a consortium at " + join(texts_of(addresses), " and ") +
             ".\nNext: cohortmap-coordinator serve --state " + state.folder.string() + "\n");
}

void run_server(const cli::Arguments& arguments) {
  const StopSignal signal;
  cli::choose_log_format(arguments);
  const State state{arguments.text("--state")};
  State::format().require(state.folder);
  ServerSettings settings;
  if (arguments.has("--listen")) settings.listen = Address::parse(arguments.text("--listen"));
  if (arguments.has("--metrics")) settings.metrics = Address::parse(arguments.text("--metrics"));
  settings.certificate_lifetime = parse_duration(arguments.text("--certificate-lifetime", "7d"));
  settings.cache_bytes = std::int64_t{arguments.number("--cache-mb", 1024, 1, 1'000'000)} << 20;
  const Descriptor lock = lock_folder(state.folder, "cohortmap-coordinator");
  serve(state, settings, signal.token(),
        [](const Address& address) { cli::print("Serving at " + address.text() + "\n"); });
}

void print_invitations(Store& store, const std::vector<std::string>& sites, Seconds expires) {
  Token token = blank_token(store, TokenKind::kJoin);
  for (const std::string& site : sites) {
    token.secret = Registry(store).invite(site, expires);
    cli::print(token.text() + "\n");
  }
}

void print_token(Store& store, const Researcher& researcher) {
  Token token = blank_token(store, TokenKind::kResearcher);
  token.secret = Registry(store).add_researcher(researcher);
  cli::print(token.text() + "\n");
}

void invite(const cli::Arguments& arguments) {
  print_invitations(*open_store({arguments.text("--state")}), arguments.all("SITE"),
                    expiry(arguments, "7d"));
}

void add_user(const cli::Arguments& arguments) {
  const auto store = open_store({arguments.text("--state")});
  Registry registry(*store);
  const Researcher researcher{arguments.text("NAME"), expiry(arguments, "365d"),
                              arguments.list("--sites")};
  if (arguments.has("--sites") && researcher.sites.empty()) {
    throw Error(ErrorKind::kInput, "--sites is empty. Name at least one, or leave it out for all.");
  }
  std::vector<std::string> known;
  for (const SiteRecord& site : registry.sites()) known.push_back(site.name);
  for (const std::string& site : researcher.sites) {
    if (std::count(known.begin(), known.end(), site) > 0) continue;
    throw Error(ErrorKind::kInput,
                "No site " + quote(site) + " has been invited." + suggest(site, known));
  }
  print_token(*store, researcher);
}

// Four commands in one process, since loading the program takes longer than any of them.
void serve_trial(const cli::Arguments& arguments) {
  const StopSignal signal;
  const State state{arguments.text("--state")};
  set_up(state, {{"127.0.0.1", 0}});
  const Descriptor lock = lock_folder(state.folder, "cohortmap-coordinator");
  serve(state, {}, signal.token(), [&](const Address&) {
    const auto store = open_store(state);
    print_token(*store, {arguments.text("NAME"), now() + 365 * kDay});
    std::vector<std::string> sites;
    for (std::string name; std::getline(std::cin, name);) sites.push_back(name);
    print_invitations(*store, sites, now() + kDay);
  });
}

void revoke_name(const cli::Arguments& arguments) {
  Registry(*open_store({arguments.text("--state")})).revoke(arguments.text("NAME"));
  cli::print("Revoked " + quote(arguments.text("NAME")) + ".\n");
}

void list(const cli::Arguments& arguments) {
  const auto store = open_store({arguments.text("--state")});
  Registry registry(*store);
  const Addresses addresses = registry.addresses();
  const Authority authority = Authority::read(*store);
  const bool changed =
      addresses.present.size() + addresses.former.size() > 1 || !authority.lineage.empty();
  const std::string news = whereabouts(*store).digest();
  const auto until = [](Seconds time) {
    return (time > now() ? "until " : "expired ") + time_text(time);
  };
  TextRows rows{{"Name", "Role", "Standing", "Sites"}};
  for (const SiteRecord& site : registry.sites()) {
    const bool invited = !site.is_member() && site.invitation_expires != 0;
    rows.push_back({site.name, "site",
                    invited                         ? "invited, " + until(site.invitation_expires)
                    : site.revoked                  ? "revoked"
                    : changed && site.heard != news ? "joined, has not followed"
                                                    : "joined"});
  }
  for (const Researcher& user : registry.researchers()) {
    rows.push_back({user.name, "researcher", user.revoked ? "revoked" : until(user.expires),
                    user.sites.empty() ? "all" : join(user.sites, ", ")});
  }
  for (const std::string& name : Resources(*store).names())
    rows.push_back({split(name, '/').back(), split(name, '/').front(), "held"});
  cli::print(align_columns(rows) + "\nThe consortium is at " +
             join(texts_of(addresses.present), " and ") + ".\n" +
             tls::authority_text(authority.facts()) + "\n");
}

}  // namespace

std::vector<cli::Command> commands() {
  const cli::Flag state{"--state", "DIR", "The folder of the consortium's keys, members and cache",
                        true};
  const std::string usual = "--state /var/lib/cohortmap-coordinator";
  std::vector<cli::Command> all{
      {"init",
       "Set up a new consortium",
       usual + " --address hub.example.org:7443",
       {state,
        {"--address", "HOST:PORT",
         "Where hospitals and researchers reach this machine; port 0 takes a free one", true}},
       init},
      {"serve",
       "Accept agents and answer researchers",
       usual + " --metrics 127.0.0.1:9464",
       {state,
        {"--listen", "HOST:PORT",
         "Where to listen, if not on every interface at the address's port"},
        {"--metrics", "HOST:PORT", "Serve Prometheus metrics here, over plain HTTP"},
        {"--certificate-lifetime", "TIME",
         "Of the sites' and the coordinator's certificates (default 7d)"},
        {"--cache-mb", "N", "The most that the cache holds (default 1024)"},
        cli::log_flag()},
       run_server},
      {"serve-trial",
       "For trials: set up and serve on loopback, print a researcher's token, and then a join "
       "token for each name on standard input",
       "study --state trial < names",
       {{"NAME", "", "The researcher's name", true}, state},
       serve_trial},
      {"invite",
       "Print a one-use join token for a site",
       "north " + usual,
       {{"SITE", "", "The site's name; several give one token to a line", true, true},
        state,
        {"--expires", "TIME", "How long the token works (default 7d)"}},
       invite},
      {"add-user",
       "Print a researcher's token, replacing any earlier one of that name",
       "cardiology-study --sites north,south " + usual,
       {{"NAME", "", "The name that the sites' policies and audit logs see", true},
        state,
        {"--sites", "A,B", "The sites that it may query (default all, also those that join later)"},
        {"--expires", "TIME", "How long the token works (default 365d)"}},
       add_user},
      {"revoke",
       "Shut a site or a researcher out, at once",
       "north " + usual,
       {{"NAME", "", "A site or a researcher", true}, state},
       revoke_name},
      {"list", "List the members, terminologies, addresses and authority", usual, {state}, list}};
  for (const auto more : {storage_commands, identity_commands, terminology_commands})
    std::ranges::move(more(state), std::back_inserter(all));
  return all;
}

}  // namespace cohortmap::coordinator
