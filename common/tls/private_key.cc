#include "common/tls/private_key.h"

#include <openssl/decoder.h>
#include <openssl/err.h>

#include <mutex>
#include <utility>

namespace cohortmap::tls {

// One decoder serves every call, since OpenSSL 3.0 takes far longer to set one up than to use it.
Owned<EVP_PKEY, EVP_PKEY_free> decode_private_key(BIO* pem) {
  static std::mutex mutex;
  static EVP_PKEY* decoded = nullptr;
  static OSSL_DECODER_CTX* const decoder = OSSL_DECODER_CTX_new_for_pkey(
      &decoded, "PEM", nullptr, nullptr, EVP_PKEY_KEYPAIR, nullptr, nullptr);
  const std::lock_guard lock(mutex);
  // A call that fails has passed over a block, such as a certificate or a curve's parameters.
  for (long place = -1; decoded == nullptr && std::exchange(place, BIO_tell(pem)) < BIO_tell(pem);)
    OSSL_DECODER_from_bio(decoder, pem);
  ERR_clear_error();
  return Owned<EVP_PKEY, EVP_PKEY_free>(std::exchange(decoded, nullptr));
}

}  // namespace cohortmap::tls
