#include "common/tls/certificates.h"

#include <openssl/err.h>
#include <openssl/x509v3.h>

#include <array>
#include <ctime>
#include <deque>
#include <mutex>
#include <utility>
#include <vector>

#include "common/base/digest.h"
#include "common/base/text.h"
#include "common/tls/openssl.h"
#include "common/tls/private_key.h"

namespace cohortmap::tls {
namespace {

using Key = Owned<EVP_PKEY, EVP_PKEY_free>;
using Certificate = Owned<X509, X509_free>;
using Request = Owned<X509_REQ, X509_REQ_free>;
using Extensions = std::vector<std::pair<int, std::string>>;

// Certificates start this long before they are made, for peers whose clocks are a little behind.
constexpr Seconds kClockAllowance = 300;
constexpr Seconds kAuthorityLifetime = kDay * 365 * 30;
constexpr std::size_t kRecentlyRead = 8;
constexpr std::string_view kScheme = "cohortmap://";

// OpenSSL 3.0 takes longer to decode a key than to sign with it, so the last few are kept.
template <typename Object>
std::shared_ptr<typename Object::element_type> from_pem(const std::string& pem, const auto& read,
                                                        const std::string& what) {
  using Shared = std::shared_ptr<typename Object::element_type>;
  static std::mutex mutex;
  // Never destroyed, since a probe's thread can outlive main().
  static auto& recent = *new std::deque<std::pair<std::string, Shared>>();
  std::unique_lock lock(mutex);
  for (const auto& [text, object] : recent) {
    if (text == pem) return object;
  }
  lock.unlock();
  const Bio bio(BIO_new_mem_buf(pem.data(), static_cast<int>(pem.size())));
  Shared object = Object(read(
      bio.get(), nullptr, [](char*, int, int, void*) { return 0; }, nullptr));
  ERR_clear_error();
  if (!object) throw Error(ErrorKind::kInput, "The " + what + " is damaged.");
  lock.lock();
  recent.emplace_front(pem, object);
  if (recent.size() > kRecentlyRead) recent.pop_back();
  return object;
}

std::shared_ptr<EVP_PKEY> read_key(const std::string& pem) {
  return from_pem<Key>(
      pem, [](BIO* bio, auto...) { return decode_private_key(bio).release(); }, "key");
}

std::shared_ptr<X509> read_x509(const std::string& pem) {
  return from_pem<Certificate>(pem, PEM_read_bio_X509, "certificate");
}

Key proven_key(const std::string& pem) {
  const auto request = from_pem<Request>(pem, PEM_read_bio_X509_REQ, "signing request");
  Key key(X509_REQ_get_pubkey(request.get()));
  if (!key || X509_REQ_verify(request.get(), key.get()) != 1 ||
      EVP_PKEY_get_security_bits(key.get()) < 112) {
    ERR_clear_error();
    throw Error(ErrorKind::kInput, "The signing request is not signed by a strong key of its own.");
  }
  return key;
}

std::string digest_of(const EVP_PKEY* key) {
  return sha256(written_by([&](BIO* bio) { return i2d_PUBKEY_bio(bio, key); }));
}

Seconds to_seconds(const ASN1_TIME* time) {
  std::tm parts{};
  ASN1_TIME_to_tm(time, &parts);
  return timegm(&parts);
}

std::string text_of(const ASN1_STRING* text) {
  return {reinterpret_cast<const char*>(ASN1_STRING_get0_data(text)),
          static_cast<std::size_t>(ASN1_STRING_length(text))};
}

std::string common_name(const X509_NAME* name) {
  const X509_NAME_ENTRY* entry =
      X509_NAME_get_entry(name, X509_NAME_get_index_by_NID(name, NID_commonName, -1));
  return entry == nullptr ? "" : text_of(X509_NAME_ENTRY_get_data(entry));
}

// Signs itself where `issuer` is null.
std::string certify(EVP_PKEY* subject, const std::string& name, Seconds lifetime,
                    Extensions extensions, X509* issuer, EVP_PKEY* signer) {
  const Certificate made(X509_new());
  X509* certificate = made.get();
  require(certificate != nullptr);
  if (issuer == nullptr) issuer = certificate;
  const Owned<BIGNUM, BN_free> serial(BN_new());
  require(BN_rand(serial.get(), 127, BN_RAND_TOP_ONE, BN_RAND_BOTTOM_ANY) == 1 &&
          BN_to_ASN1_INTEGER(serial.get(), X509_get_serialNumber(certificate)) != nullptr &&
          X509_set_version(certificate, X509_VERSION_3) == 1 &&
          X509_gmtime_adj(X509_getm_notBefore(certificate), -kClockAllowance) != nullptr &&
          X509_gmtime_adj(X509_getm_notAfter(certificate), lifetime) != nullptr &&
          X509_set_pubkey(certificate, subject) == 1 &&
          X509_NAME_add_entry_by_NID(
              X509_get_subject_name(certificate), NID_commonName, MBSTRING_UTF8,
              reinterpret_cast<const unsigned char*>(name.c_str()), -1, -1, 0) == 1 &&
          X509_set_issuer_name(certificate, X509_get_subject_name(issuer)) == 1);
  X509V3_CTX context{};
  X509V3_set_ctx(&context, issuer, certificate, nullptr, nullptr, 0);
  extensions.emplace_back(NID_subject_key_identifier, "hash");
  extensions.emplace_back(NID_authority_key_identifier, "keyid:always");
  for (const auto& [id, value] : extensions) {
    const Owned<X509_EXTENSION, X509_EXTENSION_free> extension(
        X509V3_EXT_conf_nid(nullptr, &context, id, value.c_str()));
    require(extension && X509_add_ext(certificate, extension.get(), -1) == 1);
  }
  require(X509_sign(certificate, signer, EVP_sha256()) > 0);
  return to_pem(certificate);
}

std::string certify_leaf(const Identity& authority, const std::string& request,
                         const std::string& name, Seconds lifetime, Extensions extensions) {
  extensions.emplace_back(NID_basic_constraints, "critical,CA:FALSE");
  extensions.emplace_back(NID_key_usage, "critical,digitalSignature");
  return certify(proven_key(request).get(), name, lifetime, std::move(extensions),
                 read_x509(authority.certificate).get(), read_key(authority.key).get());
}

std::string certify_authority(const std::string& key, const std::string& name, X509* issuer,
                              const std::string& signer) {
  return certify(read_key(key).get(), name, kAuthorityLifetime,
                 {{NID_basic_constraints, "critical,CA:TRUE,pathlen:0"},
                  {NID_key_usage, "critical,keyCertSign"}},
                 issuer, read_key(signer).get());
}

}  // namespace

std::string make_key() {
  const Key key(EVP_PKEY_Q_keygen(nullptr, nullptr, "EC", "P-256"));
  require(key != nullptr);
  return written_by([&](BIO* bio) {
    return PEM_write_bio_PrivateKey(bio, key.get(), nullptr, nullptr, 0, nullptr, nullptr);
  });
}

Identity make_authority() {
  const std::string key = make_key();
  return {key,
          certify_authority(key, "cohortmap authority " + to_hex(random_bytes(4)), nullptr, key)};
}

Identity succeed(const Identity& authority, const std::string& key) {
  return {key, certify_authority(key, read_certificate(authority.certificate).name, nullptr, key)};
}

// A path length of 0 permits it, because both have one name (RFC 5280, section 4.2.1.9).
std::string certify_successor(const Identity& authority, const Identity& successor) {
  return certify_authority(successor.key, read_certificate(authority.certificate).name,
                           read_x509(authority.certificate).get(), authority.key);
}

std::string make_signing_request(const std::string& key) {
  const auto own = read_key(key);
  const Request request(X509_REQ_new());
  require(request && X509_REQ_set_pubkey(request.get(), own.get()) == 1 &&
          X509_REQ_sign(request.get(), own.get(), EVP_sha256()) > 0);
  return written_by([&](BIO* bio) { return PEM_write_bio_X509_REQ(bio, request.get()); });
}

std::string key_digest_of_request(const std::string& request) {
  return digest_of(proven_key(request).get());
}

std::string certify_site(const Identity& authority, const std::string& request,
                         const std::string& name, Seconds lifetime) {
  return certify_leaf(authority, request, name, lifetime, {{NID_ext_key_usage, "clientAuth"}});
}

std::string certify_server(const Identity& authority, const std::string& request,
                           const std::vector<Address>& addresses,
                           const std::vector<Address>& former, Seconds lifetime) {
  std::vector<std::string> names;
  for (const std::vector<Address>* list : {&addresses, &former}) {
    for (const Address& address : *list)
      names.push_back((address.is_numeric() ? "IP:" : "DNS:") + address.host);
  }
  for (const Address& address : addresses)
    names.push_back("URI:" + std::string(kScheme) + address.text());
  return certify_leaf(
      authority, request, kCoordinatorName, lifetime,
      {{NID_ext_key_usage, "serverAuth"}, {NID_subject_alt_name, join(names, ",")}});
}

std::vector<Address> announced_in(const std::string& certificate) {
  return announced_in(*read_x509(certificate));
}

std::vector<Address> announced_in(const X509& certificate) {
  const Owned<GENERAL_NAMES, GENERAL_NAMES_free> names(static_cast<GENERAL_NAMES*>(
      X509_get_ext_d2i(&certificate, NID_subject_alt_name, nullptr, nullptr)));
  std::vector<std::string> texts;
  for (int i = 0; i < sk_GENERAL_NAME_num(names.get()) && texts.size() < kMostAddresses; ++i) {
    const GENERAL_NAME* name = sk_GENERAL_NAME_value(names.get(), i);
    const std::string uri = name->type == GEN_URI ? text_of(name->d.ia5) : "";
    if (uri.starts_with(kScheme)) texts.push_back(uri.substr(kScheme.size()));
  }
  return parse_addresses(texts);
}

bool signs_itself(const std::string& certificate) {
  const bool does = X509_self_signed(read_x509(certificate).get(), 1) == 1;
  ERR_clear_error();
  return does;
}

std::vector<std::string> split_pem(const std::string& text) {
  std::vector<std::string> blocks;
  for (std::size_t at = text.find("-----BEGIN"); at != std::string::npos;) {
    const std::size_t next = text.find("-----BEGIN", at + 1);
    blocks.push_back(text.substr(at, next - at));
    at = next;
  }
  return blocks;
}

std::string authority_text(const CertificateFacts& authority) {
  return "The authority has the fingerprint " + to_hex(authority.fingerprint).substr(0, 32) +
         ", and runs until " + time_text(authority.expires) + ".";
}

CertificateFacts read_certificate(const std::string& certificate) {
  return read_certificate(*read_x509(certificate));
}

CertificateFacts read_certificate(const X509& certificate) {
  // A stranger's key may be of a kind that OpenSSL cannot read.
  if (X509_get0_pubkey(&certificate) == nullptr) {
    ERR_clear_error();
    throw Error(ErrorKind::kInput, "The certificate is damaged.");
  }
  return {common_name(X509_get_subject_name(&certificate)),
          common_name(X509_get_issuer_name(&certificate)),
          sha256(written_by([&](BIO* bio) { return i2d_X509_bio(bio, &certificate); })),
          sha256(written_by([&](BIO* bio) {
            return i2d_X509_PUBKEY_bio(bio, X509_get_X509_PUBKEY(&certificate));
          })),
          to_seconds(X509_get0_notBefore(&certificate)) + kClockAllowance,
          to_seconds(X509_get0_notAfter(&certificate))};
}

}  // namespace cohortmap::tls
