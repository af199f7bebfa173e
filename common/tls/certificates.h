// Keys and certificates, all as PEM text. Keys are on the curve P-256.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "common/base/clock.h"
#include "common/wire/token.h"

struct x509_st;

namespace cohortmap::tls {

struct Identity {
  std::string key;
  std::string certificate;
};

struct CertificateFacts {
  std::string name;
  std::string issuer;
  std::string fingerprint;  // SHA-256 of the whole certificate.
  std::string key_digest;   // SHA-256 of its public key.
  Seconds issued = 0;
  Seconds expires = 0;
};

std::string make_key();

Identity make_authority();

// A new certificate under the authority's name, for this key, which signs it.
Identity succeed(const Identity& authority, const std::string& key);

// The authority's word for its successor, by which whoever trusts the one comes to trust the other.
std::string certify_successor(const Identity& authority, const Identity& successor);

// Proves possession of the key, and says nothing else.
std::string make_signing_request(const std::string& key);

// Throws unless the request is signed by the key that it holds.
std::string key_digest_of_request(const std::string& request);

// Good only for a TLS client.
std::string certify_site(const Identity& authority, const std::string& request,
                         const std::string& name, Seconds lifetime);

inline constexpr const char* kCoordinatorName = "cohortmap coordinator";

// Good only for a TLS server, on the hosts of either list. It announces `addresses`.
std::string certify_server(const Identity& authority, const std::string& request,
                           const std::vector<Address>& addresses,
                           const std::vector<Address>& former, Seconds lifetime);

// What a coordinator's certificate announces. That of release 0.1 announces nothing.
std::vector<Address> announced_in(const std::string& certificate);
std::vector<Address> announced_in(const x509_st& certificate);

bool signs_itself(const std::string& certificate);

// The keys and certificates in the text, in order.
std::vector<std::string> split_pem(const std::string& text);

// A sentence with as much of the fingerprint as people need to compare.
std::string authority_text(const CertificateFacts& authority);

// Of the first certificate in the text.
CertificateFacts read_certificate(const std::string& certificate);
CertificateFacts read_certificate(const x509_st& certificate);

}  // namespace cohortmap::tls
