// The consortium's certificate authority, and the certificates that lead to it from earlier ones.
#pragma once

#include "common/tls/certificates.h"
#include "coordinator/store/store.h"

namespace cohortmap::coordinator {

struct Authority {
  tls::Identity identity;
  // Each earlier key's word for the next, newest first. OpenSSL must come upon these before the
  // earlier authorities' own certificates, which follow, and by which old tokens know them.
  std::vector<std::string> lineage;

  static Authority read(Store& store);
  void write(Store& store) const;

  // The lineage, and last the present certificate.
  [[nodiscard]] std::string chain() const;
  [[nodiscard]] tls::CertificateFacts facts() const {
    return tls::read_certificate(identity.certificate);
  }

  // With a new certificate for the same key.
  [[nodiscard]] Authority renewed() const;
  // With a new key, which the old one certifies as its last act.
  [[nodiscard]] Authority replaced() const;
};

}  // namespace cohortmap::coordinator
