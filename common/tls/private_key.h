// Reads private keys.
#pragma once

#include "common/tls/openssl.h"

namespace cohortmap::tls {

// The first key in PEM; null if it is damaged or has a passphrase.
Owned<EVP_PKEY, EVP_PKEY_free> decode_private_key(BIO* pem);

}  // namespace cohortmap::tls
