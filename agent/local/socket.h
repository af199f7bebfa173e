// The running agent's door to site mode: a Unix socket for the accounts that `[local]` names.
#pragma once

#include <filesystem>
#include <thread>

#include "agent/local/server.h"

namespace cohortmap::agent {

class LocalSocket {
 public:
  // Throws if it cannot listen at `path`. The configuration is read again for each connection.
  LocalSocket(std::filesystem::path path, std::filesystem::path configuration,
              CohortSource& source);
  ~LocalSocket();

 private:
  void admit(const Descriptor& connection);

  std::filesystem::path path_;
  std::filesystem::path configuration_;
  Descriptor listener_;
  LocalServer server_;
  std::jthread acceptor_;
};

}  // namespace cohortmap::agent
