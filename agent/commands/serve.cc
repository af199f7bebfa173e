// The commands that put a site into service: join, serve and local.
#include "agent/commands/serve.h"

#include <malloc.h>
#include <sys/stat.h>
#include <unistd.h>

#include <utility>

#include "agent/commands/commands.h"
#include "agent/link/link.h"
#include "agent/link/membership.h"
#include "agent/local/socket.h"
#include "agent/site/served_data.h"
#include "common/base/allowance.h"
#include "common/base/log.h"
#include "common/base/parallel.h"
#include "common/base/stop.h"
#include "common/base/text.h"
#include "common/cli/server_flags.h"
#include "common/tls/search.h"

namespace cohortmap::agent {
namespace {

// The coordinator's "no" is about the token or key that was given, so it counts as bad input, and
// a service manager that sees status 2 knows not to start the agent again.
void denial_is_bad_input(const std::function<void()>& work) {
  try {
    work();
  } catch (const Error& error) {
    throw Error(error.kind() == ErrorKind::kDenied ? ErrorKind::kInput : error.kind(),
                error.what());
  }
}

void join_from(const cli::Arguments& arguments) {
  const Token token = Token::from_argument(arguments.text("TOKEN"), TokenKind::kJoin);
  const State state{arguments.text("--state")};
  make_private_folder(state.folder);
  const Descriptor lock = lock_folder(state.folder, "cohortmap-agent");
  const Membership membership =
      join_consortium(state, token, tls::find_coordinator(token.coordinator));
  cli::print("Joined " + join(texts_of(membership.addresses), " and ") + " as " +
             quote(tls::read_certificate(membership.identity.certificate).name) +
             ". The site's policy is in " + state.configuration().string() +
             ".\nNext: cohortmap-agent serve --state " + state.folder.string() + " --data FILE\n");
}

// Loads the cohort at the start and after each edit of its mapping, so that the operator learns of
// a fault before anyone asks. New data waits for a question, since it may still be being written.
std::jthread follow_mapping(CohortSource& source, const std::stop_token& ending) {
  return std::jthread([&source, ending](const std::stop_token& stop) {
    std::optional<std::string> seen;
    for (bool going = true; going; going = sleep_for(std::chrono::milliseconds(500), stop)) {
      const std::string stamp = source.mapping_stamp();
      if (std::exchange(seen, stamp) == stamp) continue;
      try {
        log::info("Loaded the cohort", {{"tables", join(source.current()->tables(), ",")}});
      } catch (const std::exception& error) {
        if (ending.stop_requested()) return;
        log::error(std::string(error.what()) + " Nothing is released until this is mended.");
      }
      if (source.files().empty()) return;
    }
  });
}

std::unique_ptr<CohortSource> open_until(const StopSignal& signal, const CohortSettings& settings) {
  const Allowed until_stopped({signal.token()});
  return open_cohort(settings);
}

void serve(const cli::Arguments& arguments, std::optional<tls::Contact> coordinator) {
  const StopSignal signal;
  cli::choose_log_format(arguments);
  const State state{arguments.text("--state")};
  if (arguments.has("--join")) make_private_folder(state.folder);
  if (!arguments.has("--join")) State::format().require(state.folder);
  const Descriptor lock = lock_folder(state.folder, "cohortmap-agent");
  if (arguments.has("--join") && !State::format().marks(state.folder)) {
    const Token token = Token::from_argument(arguments.text("--join"), TokenKind::kJoin);
    coordinator = tls::find_coordinator(token.coordinator);
    join_consortium(state, token, *coordinator);
  }
  State::format().require(state.folder);
  const Configuration configuration = read_configuration(state.configuration());
  const Limits& limits = configuration.limits;
  const auto threads = limit_threads(limits.threads);
  // A heap for each thread costs memory and time, and pays only where several compute at once.
  if (limits.threads == 1) mallopt(M_ARENA_MAX, 1);

  CohortSettings settings = cohort_settings(arguments);
  if (!arguments.has("--no-snapshots")) settings.snapshots = state.snapshots();
  settings.parts = arguments.number("--parts", 1, 1, 1000);
  settings.part = arguments.number("--part", 1, 1, settings.parts) - 1;
  settings.part_file = arguments.text("--part-file");
  const std::unique_ptr<CohortSource> source = open_until(signal, settings);
  std::optional<LocalSocket> local;
  if (!configuration.local.socket.empty())
    local.emplace(configuration.local.socket, state.configuration(), *source);
  remember_served_data(state, settings);
  const std::jthread loader = follow_mapping(*source, signal.token());
  keep_link(state, *source, limits, std::move(coordinator), signal.token());
}

void serve_locally(const cli::Arguments& arguments) {
  struct stat input {};
  if (fstat(STDIN_FILENO, &input) != 0 || !S_ISSOCK(input.st_mode)) {
    throw Error(ErrorKind::kInput,
                "Standard input must be a socket. Use `cohortmap view --local FILE`, which runs "
                "this command.");
  }
  const StopSignal signal;
  CohortSettings settings = cohort_settings(arguments);
  settings.site_mode_only = true;
  const std::unique_ptr<CohortSource> source = open_until(signal, settings);
  LocalServer server(arguments.text("--name", "local"), *source, [] { return 0; });
  server.adopt(Descriptor(STDIN_FILENO));
  signal.wait();
}

}  // namespace

cli::Command join_command() {
  return {
      "join",
      "Join a consortium with the token that its coordinator sent",
      "cmjoin1.Cg5o... --state /var/lib/cohortmap-agent",
      {{"TOKEN", "", "The join token, or - to read it from standard input", true}, state_flag()},
      [](const cli::Arguments& arguments) { denial_is_bad_input([&] { join_from(arguments); }); }};
}

cli::Command serve_command() {
  return {
      "serve", "Connect to the coordinator and answer its questions",
      "--state /var/lib/cohortmap-agent --data cohort.csv",
      with_data_flags(
          {state_flag(),
           cli::log_flag(),
           {"--join", "TOKEN",
            "Join first, unless the site has joined already; - reads standard input"},
           {"--no-snapshots", "", "Write no copy of the cohort, and read it afresh at each start"},
           {"--parts", "N", "For trials: cut the rows into N runs"},
           {"--part", "I", "Serve only the Ith of them"},
           {"--part-file", "FILE",
            "For trials: serve this part, which `split` cut from the cohort"}}),
      [](const cli::Arguments& arguments) { denial_is_bad_input([&] { serve(arguments, {}); }); }};
}

cli::Command serve_command(const tls::Contact& coordinator) {
  cli::Command command = serve_command();
  command.run = [coordinator](const cli::Arguments& arguments) {
    denial_is_bad_input([&] { serve(arguments, coordinator); });
  };
  return command;
}

cli::Command local_command() {
  return {"local", "Serve patient rows on the socket at standard input, for `cohortmap --local`",
          "--data cohort.csv",
          with_data_flags({{"--name", "NAME", "The name of the cohort in results"}}),
          serve_locally};
}

}  // namespace cohortmap::agent
