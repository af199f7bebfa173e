#include "common/tls/warm_up.h"

#include <openssl/ssl.h>

#include "common/base/digest.h"
#include "common/privacy/key_stream.h"
#include "common/privacy/masks.h"
#include "common/tls/certificates.h"
#include "common/tls/openssl.h"

namespace cohortmap::tls {

void warm_up() {
  const Owned<SSL_CTX, SSL_CTX_free> context(SSL_CTX_new(TLS_client_method()));
  const std::string key = make_key();
  const std::string digest = key_digest_of_request(make_signing_request(key));
  privacy::MaskKey masks(key);
  privacy::KeyStream(masks.secret_with(masks.credential(), digest)).bits();
}

}  // namespace cohortmap::tls
