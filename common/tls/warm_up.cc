#include "common/tls/warm_up.h"

#include <openssl/ssl.h>

#include "common/base/digest.h"
#include "common/privacy/key_stream.h"
#include "common/privacy/masks.h"
#include "common/tls/certificates.h"

namespace cohortmap::tls {

SSL_CTX* client_context() {
  static SSL_CTX* const context = SSL_CTX_new(TLS_client_method());
  return context;
}

void warm_up() {
  client_context();
  const std::string key = make_key();
  const std::string digest = key_digest_of_request(make_signing_request(key));
  const Identity authority = make_authority();
  read_certificate(certify_site(authority, make_signing_request(key), "site", 1));
  privacy::MaskKey masks(key);
  privacy::KeyStream(masks.secret_with(masks.credential(), digest)).bits();
}

}  // namespace cohortmap::tls
