// Starts the agents of a throwaway consortium. Each is a process of its own, but forked from one
// that has loaded the program already, which is most of the cost of starting.
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <iostream>
#include <optional>

#include "agent/commands/commands.h"
#include "agent/commands/joiner.h"
#include "agent/commands/serve.h"
#include "cohortmap/v1/stored.pb.h"
#include "common/analyses/registry.h"
#include "common/base/files.h"
#include "common/base/parallel.h"
#include "common/tls/warm_up.h"
#include "common/wire/messages.h"

namespace cohortmap::agent {
namespace {

extern "C" void end_as_an_agent_did(int) {
  const int cause = errno;
  for (int status = 0; waitpid(-1, &status, WNOHANG) > 0;) {
    const int code = WIFEXITED(status) ? WEXITSTATUS(status) : 1;
    if (code != Joiner::kEnded) _exit(code);
  }
  errno = cause;
}

// Empty at the end of the input.
std::vector<std::string> read_flags() {
  std::vector<std::string> flags;
  for (std::string word; std::getline(std::cin, word, '\0') && !word.empty();)
    flags.push_back(word);
  return flags;
}

constexpr std::string_view kJoin = "--join=";

std::string token_in(const std::vector<std::string>& flags) {
  if (!flags.front().starts_with(kJoin))
    throw Error(ErrorKind::kInput, "Each list of flags must begin with --join=TOKEN.");
  return flags.front().substr(kJoin.size());
}

[[noreturn]] void become_agent(const cli::Command& serve, std::vector<std::string> words,
                               pid_t parent) {
  if (prctl(PR_SET_PDEATHSIG, SIGKILL) != 0 || getppid() != parent) _exit(1);
  std::signal(SIGCHLD, SIG_DFL);
  words.insert(words.begin(), {"cohortmap-agent", "serve"});
  std::vector<char*> arguments;
  arguments.reserve(words.size());
  for (std::string& word : words) arguments.push_back(word.data());
  _exit(cli::run({words[0], "", {serve}}, static_cast<int>(arguments.size()), arguments.data()));
}

void serve_many(const cli::Arguments& arguments) {
  tls::warm_up();
  // Sets up the pool's library, and starts none of its threads.
  limit_threads(1);
  for (const Analysis* analysis : analyses()) analysis->usage().request->GetDescriptor();
  to_json(v1::AuditEntry());
  std::signal(SIGCHLD, end_as_an_agent_did);
  const pid_t self = getpid();
  std::vector<std::string> flags = read_flags();
  if (flags.empty()) return;
  // Not by find_coordinator(), whose threads could hold a lock at a fork.
  const Whereabouts known = Token::parse(token_in(flags), TokenKind::kJoin).coordinator;
  const tls::Contact coordinator = tls::probe(known.addresses.front(), known.authority);
  const cli::Command serve = serve_command(coordinator);
  std::optional<Joiner> joiner(coordinator);
  for (int number = 0; !flags.empty(); flags = read_flags(), ++number) {
    const State state{arguments.text("--states") + std::to_string(number)};
    joiner->join(state, token_in(flags));
    flags.front() = "--state=" + state.folder.string();
    const pid_t child = fork();
    if (child < 0)
      throw Error(ErrorKind::kInternal, "Cannot start another agent: " + system_reason() + ".");
    if (child > 0) continue;
    joiner.reset();
    become_agent(serve, flags, self);
  }
  joiner.reset();
  while (true) pause();
}

}  // namespace

cli::Command serve_many_command() {
  return {
      "serve-many",
      "For trials: run an agent for each list of `serve` flags on standard input, where a zero "
      "byte ends each flag and another each list. Each begins with --join=TOKEN, for one "
      "consortium",
      "--states site- < flags",
      {{"--states", "PREFIX", "The agents' state folders are PREFIX0, PREFIX1 and so on", true}},
      serve_many};
}

}  // namespace cohortmap::agent
