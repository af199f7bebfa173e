// The coordinator's side of TLS.
#pragma once

#include <openssl/ssl.h>

#include <memory>

#include "coordinator/store/state.h"

namespace cohortmap::coordinator {

// Shows the certificate that is in the state folder now. Researchers, and sites that are joining,
// have none to show in turn. One that is shown must be from the consortium's authority, or an
// earlier one.
std::shared_ptr<SSL_CTX> server_tls(const State& state);

}  // namespace cohortmap::coordinator
