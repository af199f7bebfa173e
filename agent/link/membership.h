// The site's place in a consortium: the coordinators' addresses, and the site's key and
// certificate.
#pragma once

#include <memory>
#include <stop_token>
#include <string>
#include <vector>

#include "agent/site/state.h"
#include "cohortmap/v1/rounds.pb.h"
#include "common/tls/certificates.h"
#include "common/tls/probe.h"

namespace grpc {
class Channel;
}

namespace cohortmap::agent {

struct Membership {
  std::vector<Address> addresses;
  std::string authority;
  tls::Identity identity;

  static Membership read(const State& state);

  // As one file, so that a crash cannot leave a certificate beside another key.
  void write(const State& state) const;

  [[nodiscard]] Whereabouts whereabouts() const;
  [[nodiscard]] tls::Contact find_coordinator(const std::stop_token& stop = {}) const;

  // Takes over the addresses and the authority that it has shown. True if they are new.
  bool follow(const tls::Contact& coordinator);
};

// Makes a key here and trades the token for a certificate. An earlier membership stays until this
// succeeds, and the policy, audit log and ledger stay in any case. Many may join over one
// `channel`.
Membership join_consortium(const State& state, const Token& token, const tls::Contact& coordinator,
                           std::shared_ptr<grpc::Channel> channel = nullptr);

// The consortium's members, as the coordinator lists them.
google::protobuf::RepeatedPtrField<v1::Member> list_members(const Membership& membership,
                                                            const tls::Contact& coordinator);

// Past half of the certificate's life.
bool renewal_is_due(const Membership& membership);

// A new certificate for the same key. Throws kDenied if the site is revoked.
std::string renew(const Membership& membership, const tls::Contact& coordinator);

}  // namespace cohortmap::agent
