// Whether a server that is not the coordinator passes calls on to one.
#pragma once

#include <openssl/ssl.h>

#include "common/wire/token.h"

namespace cohortmap::tls {

// Asks gRPC's reflection service for its list, on a session whose peer is not trusted. The call
// holds nothing but the address, and the answer serves only to word a diagnosis.
bool leads_to_coordinator(SSL& session, const Address& address);

}  // namespace cohortmap::tls
