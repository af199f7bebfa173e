// The site's place in a consortium: the coordinator's address, and the site's key and certificate.
#pragma once

#include <string>

#include "agent/site/state.h"
#include "cohortmap/v1/rounds.pb.h"
#include "common/tls/certificates.h"
#include "common/wire/token.h"

namespace cohortmap::agent {

struct Membership {
  Address coordinator;
  std::string authority;
  tls::Identity identity;

  static Membership read(const State& state);

  // As one file, so that a crash cannot leave a certificate beside another key.
  void write(const State& state) const;
};

// Makes a key here and trades the token for a certificate. An earlier membership stays until this
// succeeds, and the policy, audit log and ledger stay in any case.
Membership join_consortium(const State& state, const Token& token);

// The consortium's members, as the coordinator lists them.
google::protobuf::RepeatedPtrField<v1::Member> list_members(const Membership& membership);

// Past half of the certificate's life.
bool renewal_is_due(const Membership& membership);

// Gets a new certificate for the same key. Throws kDenied if the site is revoked.
Membership renew(Membership membership);

}  // namespace cohortmap::agent
