#include "common/base/clock.h"
#include "common/base/text.h"
#include "common/base/text_table.h"
#include "common/wire/enum_word.h"
#include "viewer/cli/commands.h"
#include "viewer/cli/scope.h"
#include "viewer/client/connection.h"
#include "viewer/client/login.h"

namespace cohortmap::viewer {
namespace {

void login(const cli::Arguments& arguments) {
  const Token token = Token::from_argument(arguments.text("TOKEN"), TokenKind::kResearcher);
  const v1::ListSitesResponse consortium = QueryClient(token).list_sites();
  save_login(token);
  cli::print("Signed in to " + join(texts_of(recall_coordinator(token).addresses), " and ") +
             " as " + quote(consortium.researcher()) + ", with " +
             std::to_string(consortium.sites_size()) +
             (consortium.sites_size() == 1 ? " site" : " sites") + ".\nNext: cohortmap view\n");
}

void logout(const cli::Arguments&) {
  cli::print(std::filesystem::remove(login_file()) ? "The saved token is deleted.\n"
                                                   : "No token is saved.\n");
}

void authority(const cli::Arguments&) {
  const std::optional<Token> token = current_login();
  if (!token) throw Error(ErrorKind::kInput, "Run `cohortmap login TOKEN` first.");
  cli::print(Connection(*token).line({}).coordinator.authority);
}

void sites(const cli::Arguments& arguments) {
  const v1::ListSitesResponse consortium = Scope(arguments).client().list_sites();
  if (arguments.has("--json")) return cli::print(to_json(consortium, JsonLayout::kIndented));
  TextRows rows{{"Site", "Status", "Protection", "Floor", "Noise", "Version", "Analyses"}};
  for (const v1::SiteInfo& site : consortium.sites()) {
    if (!site.online() && !site.has_last_seen()) {
      rows.push_back({site.name(), "never connected"});
      continue;
    }
    rows.push_back(
        {site.name(),
         site.online() ? "online" : "offline since " + time_text(site.last_seen().seconds()),
         site.protection() == v1::PROTECTION_KIND_UNSPECIFIED ? "" : enum_word(site.protection()),
         std::to_string(site.min_cell()), site.noise() ? "on" : "off", site.software(),
         join(std::vector(site.analyses().begin(), site.analyses().end()), ", ")});
  }
  cli::print(rows.size() == 1 ? "No site that you may query has joined yet.\n"
                              : align_columns(rows));
}

}  // namespace

std::vector<cli::Command> consortium_commands() {
  std::vector<cli::Flag> flags = scope_flags();
  flags.erase(std::find_if(flags.begin(), flags.end(),
                           [](const cli::Flag& flag) { return flag.name == "--sites"; }),
              flags.end());
  flags.push_back({"--json", "", "Print JSON in place of a table"});
  return {{"sites", "List the sites that you may query, and whether they are online", "--json",
           flags, sites},
          {"login",
           "Save the token that the consortium's coordinator gave you",
           "cmuser1.Cg5o...",
           {{"TOKEN", "", "The token, or - to read it from standard input", true}},
           login},
          {"logout", "Delete the saved token", "", {}, logout},
          {"authority",
           "Print the certificate that a gRPC client of your own needs to trust",
           "> authority.pem",
           {},
           authority}};
}

}  // namespace cohortmap::viewer
