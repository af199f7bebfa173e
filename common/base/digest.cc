#include "common/base/digest.h"

#include <absl/strings/escaping.h>
#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <openssl/rand.h>
#include <openssl/sha.h>

#include <array>
#include <memory>

#include "common/base/error.h"

namespace cohortmap {
namespace {

const unsigned char* octets(std::string_view bytes) {
  return reinterpret_cast<const unsigned char*>(bytes.data());
}

unsigned char* writable(std::string& bytes) {
  return reinterpret_cast<unsigned char*>(bytes.data());
}

// OpenSSL 3's one-call functions look the algorithm up by name each time, which takes several times
// as long as hashing a short text. Null if it has none.
const EVP_MD* sha256_algorithm() {
  static const EVP_MD* const algorithm = EVP_MD_fetch(nullptr, "SHA256", nullptr);
  return algorithm;
}

EVP_MAC_CTX* new_hmac_context() {
  static EVP_MAC* const algorithm = EVP_MAC_fetch(nullptr, "HMAC", nullptr);
  EVP_MAC_CTX* context = algorithm == nullptr ? nullptr : EVP_MAC_CTX_new(algorithm);
  std::string name = "SHA256";
  const std::array fields{OSSL_PARAM_construct_utf8_string("digest", name.data(), 0),
                          OSSL_PARAM_construct_end()};
  // Without a digest, its first use fails.
  if (context != nullptr) EVP_MAC_CTX_set_params(context, fields.data());
  return context;
}

}  // namespace

std::string sha256(std::string_view bytes) {
  std::string digest(SHA256_DIGEST_LENGTH, '\0');
  // Since OpenSSL 3 this can fail, and every digest would then be the same.
  if (sha256_algorithm() == nullptr || EVP_Digest(bytes.data(), bytes.size(), writable(digest),
                                                  nullptr, sha256_algorithm(), nullptr) != 1)
    throw Error(ErrorKind::kInternal,
                "OpenSSL has no SHA-256. Check the providers in openssl.cnf.");
  return digest;
}

std::string sha256_of_parts(std::initializer_list<std::string_view> parts) {
  std::string joined;
  for (const std::string_view part : parts) {
    joined.append(std::to_string(part.size())).append(":").append(part);
  }
  return sha256(joined);
}

std::string hmac_sha256(std::string_view key, std::string_view bytes) {
  std::string digest(SHA256_DIGEST_LENGTH, '\0');
  thread_local const std::unique_ptr<EVP_MAC_CTX, decltype(&EVP_MAC_CTX_free)> context(
      new_hmac_context(), EVP_MAC_CTX_free);
  // A null key would mean that of the last call.
  if (!context ||
      EVP_MAC_init(context.get(), octets(key.empty() ? "" : key), key.size(), nullptr) != 1 ||
      EVP_MAC_update(context.get(), octets(bytes), bytes.size()) != 1 ||
      EVP_MAC_final(context.get(), writable(digest), nullptr, digest.size()) != 1) {
    throw Error(ErrorKind::kInternal, "OpenSSL could not compute a keyed hash.");
  }
  return digest;
}

std::string random_bytes(std::size_t count) {
  std::string bytes(count, '\0');
  if (RAND_bytes(writable(bytes), static_cast<int>(count)) != 1) {
    throw Error(ErrorKind::kInternal, "The system's random number generator failed.");
  }
  return bytes;
}

bool same_secret(std::string_view a, std::string_view b) {
  return a.size() == b.size() && CRYPTO_memcmp(a.data(), b.data(), a.size()) == 0;
}

std::string to_hex(std::string_view bytes) {
  return absl::BytesToHexString({bytes.data(), bytes.size()});
}

std::string to_base64(std::string_view bytes) {
  return absl::Base64Escape({bytes.data(), bytes.size()});
}

std::string to_base64url(std::string_view bytes) {
  return absl::WebSafeBase64Escape({bytes.data(), bytes.size()});
}

std::optional<std::string> from_base64url(std::string_view text) {
  std::string bytes;
  if (!absl::WebSafeBase64Unescape({text.data(), text.size()}, &bytes)) return std::nullopt;
  return bytes;
}

}  // namespace cohortmap
