// A consortium for one command: the real programs, over mutual TLS on loopback.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <stop_token>

#include "viewer/client/query_client.h"
#include "viewer/throwaway/sites.h"

namespace cohortmap::viewer {

struct Throwaway {
  SiteFiles sites;
  std::string protection;  // As in the policy.
  double epsilon = 0;      // Under `private`, the sites allow a question at least this.
  std::uint32_t min_cell = 10;
  bool exact = false;  // No noise and no differencing guard.
  std::uint32_t seed = 0;
};

// Returns once every site is online.
QueryClient start_consortium(const Throwaway& plan, Processes& processes,
                             const std::function<void(const v1::Progress&)>& report,
                             const std::stop_token& stop);

// Site mode: one agent, reached through a pair of sockets that has no name.
QueryClient start_local_agent(const std::filesystem::path& file,
                              const std::filesystem::path& dictionary, Processes& processes);

}  // namespace cohortmap::viewer
