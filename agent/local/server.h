// The researcher's query service in site mode, on connections that never leave this machine.
#pragma once

#include <memory>
#include <string>

#include "agent/cohort/cohort.h"
#include "common/base/files.h"

namespace cohortmap::agent {

class LocalServer {
 public:
  // Is asked before each question, and gives 0 for no limit.
  using MemoryLimit = std::function<std::uint32_t()>;

  LocalServer(std::string site, CohortSource& source, MemoryLimit memory_mb);
  ~LocalServer();

  // Serves a connected Unix socket, whose peer the caller has already trusted.
  void adopt(const Descriptor& connection);

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace cohortmap::agent
