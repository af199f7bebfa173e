// Each pair of sites derives a secret from X25519 keys, which they sign with their enrolled keys.
// From the secret comes an AES-CTR stream that is bound to the roster, every site's nonce and the
// round. words.h has the numbers that are masked, and the check word that ends every part.
#include "common/privacy/masks.h"

#include <openssl/err.h>
#include <openssl/x509.h>

#include "common/base/digest.h"
#include "common/privacy/key_stream.h"
#include "common/tls/openssl.h"
#include "common/tls/private_key.h"

namespace cohortmap::privacy {
namespace {

using Key = tls::Owned<EVP_PKEY, EVP_PKEY_free>;
using Context = tls::Owned<EVP_PKEY_CTX, EVP_PKEY_CTX_free>;
using Signer = tls::Owned<EVP_MD_CTX, EVP_MD_CTX_free>;

constexpr std::size_t kKeyBytes = 32;
constexpr std::size_t kMostSecretsKept = 4096;

unsigned char* bytes_of(std::string& text) { return reinterpret_cast<unsigned char*>(text.data()); }

const unsigned char* bytes_of(const std::string& text) {
  return reinterpret_cast<const unsigned char*>(text.data());
}

// The prefix keeps the signature from standing for anything else that the enrolled key signs.
std::string statement(const std::string& mask_key) { return "cohortmap mask key 1\n" + mask_key; }

// A key on P-256 that has yet to be given its point. It is only ever copied.
EVP_PKEY* new_blank_key() {
  const Context context(EVP_PKEY_CTX_new_from_name(nullptr, "EC", nullptr));
  EVP_PKEY* key = nullptr;
  if (EVP_PKEY_paramgen_init(context.get()) == 1 &&
      EVP_PKEY_CTX_set_group_name(context.get(), "P-256") == 1)
    EVP_PKEY_paramgen(context.get(), &key);
  return key;
}

// Enrolled keys are on P-256, and their DER ends in the point. OpenSSL 3.0 would take longer to
// decode one, or to set up the curve again, than for the rest of a pair's agreement. Null for any
// other key.
Key public_key(const std::string& der) {
  constexpr std::size_t kDerBytes = 91;
  constexpr std::size_t kPointBytes = 65;
  static EVP_PKEY* const blank = new_blank_key();
  if (der.size() != kDerBytes || blank == nullptr) return nullptr;
  Key key(EVP_PKEY_dup(blank));
  const unsigned char* point = bytes_of(der) + kDerBytes - kPointBytes;
  if (!key || EVP_PKEY_set1_encoded_public_key(key.get(), point, kPointBytes) != 1) return nullptr;
  return key;
}

bool is_signed(const v1::Credential& credential) {
  const Key key = public_key(credential.enrolled_key());
  if (!key) return false;
  const Context verifier(EVP_PKEY_CTX_new(key.get(), nullptr));
  const std::string digest = sha256(statement(credential.mask_key()));
  return EVP_PKEY_verify_init(verifier.get()) == 1 &&
         EVP_PKEY_verify(verifier.get(), bytes_of(credential.signature()),
                         credential.signature().size(), bytes_of(digest), digest.size()) == 1;
}

// Empty for a key that is malformed or of low order.
std::string agree(EVP_PKEY* own, const std::string& other) {
  const Key peer(
      EVP_PKEY_new_raw_public_key(EVP_PKEY_X25519, nullptr, bytes_of(other), other.size()));
  const Context context(EVP_PKEY_CTX_new(own, nullptr));
  std::string shared(kKeyBytes, '\0');
  std::size_t size = shared.size();
  const bool done = peer && EVP_PKEY_derive_init(context.get()) == 1 &&
                    EVP_PKEY_derive_set_peer(context.get(), peer.get()) == 1 &&
                    EVP_PKEY_derive(context.get(), bytes_of(shared), &size) == 1;
  return done ? shared : "";
}

}  // namespace

MaskKey::MaskKey(const std::string& enrolled_key)
    : key_(EVP_PKEY_Q_keygen(nullptr, nullptr, "X25519"), EVP_PKEY_free) {
  const tls::Bio pem(BIO_new_mem_buf(enrolled_key.data(), static_cast<int>(enrolled_key.size())));
  const Key enrolled = tls::decode_private_key(pem.get());
  std::string& own = *credential_.mutable_mask_key();
  own.resize(kKeyBytes);
  std::size_t size = own.size();
  tls::require(
      key_ && enrolled &&
      EVP_PKEY_get_raw_public_key(static_cast<EVP_PKEY*>(key_.get()), bytes_of(own), &size) == 1);
  credential_.set_enrolled_key(
      tls::written_by([&](BIO* bio) { return i2d_PUBKEY_bio(bio, enrolled.get()); }));
  const std::string text = statement(own);
  std::string& signature = *credential_.mutable_signature();
  signature.resize(size = EVP_PKEY_get_size(enrolled.get()));
  const Signer signer(EVP_MD_CTX_new());
  tls::require(
      EVP_DigestSignInit(signer.get(), nullptr, EVP_sha256(), nullptr, enrolled.get()) == 1 &&
      EVP_DigestSign(signer.get(), bytes_of(signature), &size, bytes_of(text), text.size()) == 1);
  signature.resize(size);
}

std::string MaskKey::secret_with(const v1::Credential& other, const std::string& key_digest) {
  const std::string name = sha256_of_parts({key_digest, other.SerializeAsString()});
  const std::lock_guard lock(mutex_);
  if (const auto known = secrets_.find(name); known != secrets_.end()) return known->second;
  const std::string shared = sha256(other.enrolled_key()) == key_digest && is_signed(other)
                                 ? agree(static_cast<EVP_PKEY*>(key_.get()), other.mask_key())
                                 : "";
  ERR_clear_error();
  if (shared.empty()) {
    throw Error::shared(ErrorKind::kDenied,
                        "Another site's key for masks is not signed by the key in the roster.");
  }
  if (secrets_.size() >= kMostSecretsKept) secrets_.clear();
  // The first step of HKDF, which is done once for a pair.
  return secrets_[name] = hmac_sha256("cohortmap masks 1", shared);
}

void mask(std::span<Word> words, std::span<const Pairing> pairings,
          const std::string& round_digest) {
  std::vector<Word> stream(words.size());
  for (const Pairing& pairing : pairings) {
    // The second step of HKDF.
    KeyStream(hmac_sha256(pairing.secret, round_digest + '\x01'))
        .fill(std::as_writable_bytes(std::span(stream)));
    for (std::size_t i = 0; i < words.size(); ++i)
      words[i] += pairing.adds ? stream[i] : -stream[i];
  }
}

}  // namespace cohortmap::privacy
