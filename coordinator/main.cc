#include "common/tls/channel.h"
#include "coordinator/commands/commands.h"

int main(int argc, char** argv) {
  using namespace cohortmap;
  tls::prepare_grpc();
  return cli::run({"cohortmap-coordinator",
                   "Puts researchers' questions to the hospitals, and merges their summaries",
                   coordinator::commands()},
                  argc, argv);
}
