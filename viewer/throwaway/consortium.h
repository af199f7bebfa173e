// A consortium for one command: the real programs, over mutual TLS on loopback.
#pragma once

#include <cstdint>
#include <filesystem>
#include <stop_token>
#include <vector>

#include "viewer/client/query_client.h"
#include "viewer/throwaway/processes.h"

namespace cohortmap::viewer {

struct Throwaway {
  std::vector<std::filesystem::path> files;
  std::filesystem::path dictionary;
  std::uint32_t split = 1;
  std::uint32_t min_cell = 10;
  bool exact = false;  // No noise and no differencing guard.
  std::uint32_t seed = 0;
};

// Returns once every site is online.
QueryClient start_consortium(const Throwaway& plan, Processes& processes,
                             const std::stop_token& stop);

// Site mode: one agent, reached through a pair of sockets that has no name.
QueryClient start_local_agent(const std::filesystem::path& file,
                              const std::filesystem::path& dictionary, Processes& processes);

}  // namespace cohortmap::viewer
