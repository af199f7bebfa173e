// One TLS handshake with the coordinator, step by step, so that a failure can be explained.
// gRPC reports every failure of a connection in the same words.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "common/wire/token.h"

namespace cohortmap::tls {

// What a coordinator has shown in a handshake.
struct Contact {
  Address address;                        // Where it answered.
  std::string key_digest;                 // Tells one coordinator from another.
  std::vector<Address> announced;         // Where it says that it and any standby are.
  std::string authority;                  // The certificate of its present authority.
  std::vector<std::string> fingerprints;  // Of that and the earlier ones, which it comes after.
  bool asks_for_certificate = false;      // A coordinator does, unless another ends TLS for it.

  [[nodiscard]] bool has_standby() const { return announced.size() > 1; }

  // Where to look the next time. An address that has just worked stays, announced or not.
  [[nodiscard]] Whereabouts whereabouts() const;
};

// Succeeds once the server has shown a valid certificate from the authority with this fingerprint,
// or from a successor that it has certified. Throws kUnavailable with the cause and what to do.
// Nothing is sent but the handshake.
Contact probe(const Address& address, const std::string& fingerprint);

// As probe(), and `passed` hears of each step that worked. A server with someone else's certificate
// is asked for its list of services, to tell whether it stands in front of a coordinator.
Contact diagnose(const Address& address, const std::string& fingerprint,
                 const std::function<void(const std::string&)>& passed);

// What to do about a load balancer that ends TLS.
inline constexpr const char* kPassThrough =
    "Ask the coordinator's operator to have it pass TCP through, as HAProxy's `mode tcp` and "
    "nginx's `stream` do without `ssl`.";

}  // namespace cohortmap::tls
