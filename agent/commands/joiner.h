// Joins many sites to one consortium over one connection, whose handshake costs more than a join.
#pragma once

#include <string>

#include "agent/site/state.h"
#include "common/base/files.h"
#include "common/tls/probe.h"

namespace cohortmap::agent {

// A process of its own makes the calls, since one that has used gRPC cannot fork. It ends once this
// object has gone, also from every process that was forked since.
class Joiner {
 public:
  static constexpr int kEnded = 99;  // The status of that process, which no agent has.

  explicit Joiner(const tls::Contact& coordinator);

  // Throws if the site could not join. The cause has then been logged.
  void join(const State& state, const std::string& token);

 private:
  Descriptor line_;
};

}  // namespace cohortmap::agent
