// Keys and certificates, all as PEM text. Keys are on the curve P-256.
#pragma once

#include <cstdint>
#include <string>

#include "common/base/clock.h"
#include "common/wire/token.h"

namespace cohortmap::tls {

struct Identity {
  std::string key;
  std::string certificate;
};

struct CertificateFacts {
  std::string name;
  std::string fingerprint;  // SHA-256 of the whole certificate.
  std::string key_digest;   // SHA-256 of its public key.
  Seconds issued = 0;
  Seconds expires = 0;
};

std::string make_key();

Identity make_authority();

// Proves possession of the key, and says nothing else.
std::string make_signing_request(const std::string& key);

// Throws unless the request is signed by the key that it holds.
std::string key_digest_of_request(const std::string& request);

// Good only for a TLS client.
std::string certify_site(const Identity& authority, const std::string& request,
                         const std::string& name, Seconds lifetime);

// Good only for a TLS server.
std::string certify_server(const Identity& authority, const std::string& request,
                           const Address& address, Seconds lifetime);

// Of the first certificate in the text.
CertificateFacts read_certificate(const std::string& certificate);

}  // namespace cohortmap::tls
