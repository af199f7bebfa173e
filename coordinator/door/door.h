// The coordinator's port. It stands before gRPC, ends TLS, and bounds what strangers can cost.
//
// A connection is a stranger's until it shows a member's certificate, or a service vouches for it.
// Strangers have a fixed room, in which a newcomer displaces one who is there. So they can neither
// take the members' room, nor keep a member out by sitting in the doorway.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>

#include "coordinator/door/callers.h"
#include "coordinator/door/sockets.h"
#include "coordinator/store/state.h"

namespace cohortmap::coordinator {

class Door {
 public:
  // These are called on the door's one thread, and must be quick.
  struct Inside {
    std::function<void(int socket)> take;  // Gives gRPC a connection to own.
    std::function<bool(const tls::CertificateFacts&)> is_member;
    std::function<void()> stranger_dropped;
    std::function<void(std::size_t members, std::size_t strangers)> count;
  };

  // Serves until it is destroyed, which closes every connection.
  Door(Listeners listeners, const State& state, Callers& callers, Inside inside);
  ~Door();

  // New connections get the certificate that is now in the state folder. Any thread may call it.
  void reload_certificate();

 private:
  class Loop;
  std::unique_ptr<Loop> loop_;
};

}  // namespace cohortmap::coordinator
