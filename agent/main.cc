#include "agent/commands/commands.h"
#include "common/cli/server_flags.h"
#include "common/tls/channel.h"

int main(int argc, char** argv) {
  using namespace cohortmap;
  using namespace cohortmap::agent;
  tls::prepare_grpc();
  return cli::run(
      {"cohortmap-agent",
       "Answers a consortium's questions about a hospital's patients, with summaries and masked "
       "sums only",
       {join_command(), serve_command(), check_command(), preview_command(), audit_command(),
        roster_command(), budget_command(), doctor_command(), set_address_command(),
        cli::backup_command(State::format()), cli::restore_command(State::format()),
        local_command(), split_command(), serve_many_command()}},
      argc, argv);
}
