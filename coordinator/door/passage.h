// One connection through the door: TLS on the outside, and a local socket to gRPC on the inside.
#pragma once

#include <openssl/ssl.h>

#include <chrono>
#include <functional>
#include <optional>
#include <string>

#include "common/tls/certificates.h"
#include "common/tls/openssl.h"
#include "coordinator/door/allowance.h"
#include "coordinator/door/sockets.h"

namespace cohortmap::coordinator {

// It starts as a stranger's, held to an Allowance, and holds at most one TLS record each way.
class Passage {
 public:
  using Clock = std::chrono::steady_clock;
  enum class Outcome : std::uint8_t {
    kIdle,  // Until one of its sockets changes.
    kBusy,
    kOver,
  };

  // Called when the client first sends something over TLS. Returns the inner socket, if it can.
  using Connect = std::function<Descriptor(const std::optional<tls::CertificateFacts>&)>;

  Passage(Arrival arrival, SSL_CTX& context);

  // Moves a few records each way, without waiting.
  Outcome move(const Connect& connect);

  void lift_allowance();

  [[nodiscard]] std::size_t open_calls() const { return allowance_ ? allowance_->open_calls() : 0; }
  [[nodiscard]] const std::string& origin() const { return arrival_.origin; }
  [[nodiscard]] Clock::time_point arrived() const { return arrived_; }

  // Since when it has been in its handshake, or at the end of its allowance.
  [[nodiscard]] std::optional<Clock::time_point> stuck_since() const { return stuck_since_; }

 private:
  Outcome move_in(const Connect& connect);
  Outcome move_out();
  [[nodiscard]] Outcome outcome_of_failure(int result) const;
  [[nodiscard]] std::optional<tls::CertificateFacts> certificate() const;

  Arrival arrival_;
  tls::Owned<SSL, SSL_free> session_;
  Descriptor inner_;
  std::optional<Allowance> allowance_ = Allowance();
  std::string inward_;
  std::size_t admitted_ = 0;  // How much of inward_ may pass.
  std::string outward_;
  Clock::time_point arrived_ = Clock::now();
  std::optional<Clock::time_point> stuck_since_ = arrived_;
};

}  // namespace cohortmap::coordinator
