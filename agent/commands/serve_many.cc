// Starts the agents of a throwaway consortium. Each is a process of its own, but forked from one
// that has loaded the program already, which is most of the cost of starting.
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <iostream>

#include "agent/commands/commands.h"
#include "agent/commands/serve.h"
#include "cohortmap/v1/stored.pb.h"
#include "common/analyses/registry.h"
#include "common/base/files.h"
#include "common/tls/warm_up.h"
#include "common/wire/messages.h"

namespace cohortmap::agent {
namespace {

extern "C" void end_as_the_child_did(int) {
  int status = 0;
  if (waitpid(-1, &status, WNOHANG) > 0) _exit(WIFEXITED(status) ? WEXITSTATUS(status) : 1);
}

// Empty at the end of the input.
std::vector<std::string> read_flags() {
  std::vector<std::string> flags;
  for (std::string word; std::getline(std::cin, word, '\0') && !word.empty();)
    flags.push_back(word);
  return flags;
}

// Agents that join one coordinator share one search for it, which costs a handshake.
class Joining {
 public:
  cli::Command command_for(const std::vector<std::string>& flags) {
    constexpr std::string_view kJoin = "--join=";
    const auto flag = std::ranges::find_if(
        flags, [&](const std::string& word) { return word.starts_with(kJoin); });
    if (flag == flags.end()) return serve_command();
    const Whereabouts wanted =
        Token::parse(flag->substr(kJoin.size()), TokenKind::kJoin).coordinator;
    // Not by find_coordinator(), whose threads could hold a lock at the fork.
    if (std::exchange(sought_, wanted) != wanted)
      found_ = tls::probe(wanted.addresses.front(), wanted.authority);
    return serve_command(found_);
  }

 private:
  Whereabouts sought_;
  tls::Contact found_;
};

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
  for (const Analysis* analysis : analyses()) analysis->usage().request->GetDescriptor();
  to_json(v1::AuditEntry());
  std::signal(SIGCHLD, end_as_the_child_did);
  const pid_t self = getpid();
  std::vector<std::string> flags = read_flags();
  if (flags.empty()) return;
  Joining joining;
  for (int number = 0; !flags.empty(); flags = read_flags(), ++number) {
    flags.push_back("--state=" + arguments.text("--states") + std::to_string(number));
    const cli::Command serve = joining.command_for(flags);
    const pid_t child = fork();
    if (child == 0) become_agent(serve, flags, self);
    if (child < 0)
      throw Error(ErrorKind::kInternal, "Cannot start another agent: " + system_reason() + ".");
  }
  while (true) pause();
}

}  // namespace

cli::Command serve_many_command() {
  return {
      "serve-many",
      "For trials: run an agent for each list of `serve` flags on standard input, where a zero "
      "byte ends each flag and another each list",
      "--states site- < flags",
      {{"--states", "PREFIX", "The agents' state folders are PREFIX0, PREFIX1 and so on", true}},
      serve_many};
}

}  // namespace cohortmap::agent
