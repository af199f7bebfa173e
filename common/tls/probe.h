// One TLS handshake with the coordinator, step by step, so that a failure can be explained.
// gRPC reports every failure of a connection in the same words.
#pragma once

#include <functional>
#include <string>

#include "common/wire/token.h"

namespace cohortmap::tls {

// Returns the certificate of the authority with this fingerprint, once the server has shown a
// valid certificate from it. Throws kUnavailable with the cause and what to do. `passed` hears of
// each step that worked.
std::string probe(
    const Address& address, const std::string& fingerprint,
    const std::function<void(const std::string&)>& passed = [](const auto&) {});

}  // namespace cohortmap::tls
