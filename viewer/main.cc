#include "common/tls/channel.h"
#include "viewer/cli/commands.h"

int main(int argc, char** argv) {
  using namespace cohortmap;
  tls::prepare_grpc();
  cli::Program program{"cohortmap", "See the patients of many hospitals as one picture"};
  for (const auto& group :
       {viewer::viewing_commands(), viewer::asking_commands(), viewer::consortium_commands()}) {
    program.commands.insert(program.commands.end(), group.begin(), group.end());
  }
  return cli::run(program, argc, argv);
}
