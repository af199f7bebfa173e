#include "agent/commands/commands.h"
#include "common/base/allowance.h"
#include "common/cli/server_flags.h"
#include "common/tls/channel.h"

// Everything that C++ allocates is counted, so that `memory_mb` holds for any analysis.
void* operator new(std::size_t bytes) { return cohortmap::allocate_counted(bytes); }
void* operator new[](std::size_t bytes) { return cohortmap::allocate_counted(bytes); }
void* operator new(std::size_t bytes, const std::nothrow_t&) noexcept try {
  return cohortmap::allocate_counted(bytes);
} catch (const std::bad_alloc&) {
  return nullptr;
}
void* operator new[](std::size_t bytes, const std::nothrow_t& tag) noexcept {
  return operator new(bytes, tag);
}
void operator delete(void* block) noexcept { cohortmap::free_counted(block); }
void operator delete[](void* block) noexcept { cohortmap::free_counted(block); }
void operator delete(void* block, std::size_t) noexcept { cohortmap::free_counted(block); }
void operator delete[](void* block, std::size_t) noexcept { cohortmap::free_counted(block); }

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
