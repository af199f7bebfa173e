// The coordinator's own key and certificate, in its state folder. The certificate announces the
// consortium's addresses, and its chain ends with the authority, so a handshake tells a member
// both.
#pragma once

#include "coordinator/store/authority.h"
#include "coordinator/store/registry.h"

namespace cohortmap::coordinator {

class OwnCertificate {
 public:
  enum class Change : std::uint8_t {
    kNone,
    kRenewed,
    kNews,  // The addresses or the authority are others.
  };

  OwnCertificate(State state, Seconds lifetime);

  // Makes a new one if it is half through its life, or no longer says what is so.
  Change update(const Authority& authority, const Addresses& addresses);

 private:
  void load();

  State state_;
  Seconds lifetime_;
  std::string chain_;
  tls::CertificateFacts facts_;
  std::vector<Address> announced_;
};

}  // namespace cohortmap::coordinator
