// What the door and the services tell each other about who is on a connection.
#pragma once

#include <cstdint>
#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "common/base/files.h"
#include "common/tls/certificates.h"

namespace cohortmap::coordinator {

using ConnectionId = std::uint64_t;  // Never used twice.

// Any number of threads may use it.
class Callers {
 public:
  Callers();

  // For the services. `peer` is what gRPC gives as the call's.

  // The connection has shown a good token, and so is a stranger's no more.
  void vouch_for(const std::string& peer);
  // The certificate that it has shown, which is from the consortium's authority.
  std::optional<tls::CertificateFacts> certificate_of(const std::string& peer);

  // For the door.

  // The address of the door's end of the socket to gRPC, from which gRPC makes `peer`.
  static std::string address_of(ConnectionId connection);
  void note_certificate(ConnectionId connection, const tls::CertificateFacts& facts);
  void forget(ConnectionId connection);
  // Becomes readable when take_vouched() has something.
  [[nodiscard]] const Descriptor& bell() const { return bell_; }
  std::vector<ConnectionId> take_vouched();

 private:
  const Descriptor bell_;
  std::mutex mutex_;
  std::map<ConnectionId, tls::CertificateFacts> certificates_;
  std::vector<ConnectionId> vouched_;
};

}  // namespace cohortmap::coordinator
