#include "common/tls/private_key.h"

#include <gtest/gtest.h>

#include "common/tls/certificates.h"

namespace cohortmap::tls {
namespace {

Owned<EVP_PKEY, EVP_PKEY_free> decoded(const std::string& pem) {
  const Bio bio(BIO_new_mem_buf(pem.data(), static_cast<int>(pem.size())));
  return decode_private_key(bio.get());
}

std::string as_pem(const EVP_PKEY* key, const EVP_CIPHER* cipher = nullptr) {
  std::string passphrase = "secret";
  return written_by([&](BIO* bio) {
    return PEM_write_bio_PrivateKey(bio, key, cipher, nullptr, 0, nullptr, passphrase.data());
  });
}

TEST(PrivateKey, IsReadOneAfterAnotherInAnyForm) {
  const Identity authority = make_authority();
  const std::string other = make_key();
  const auto first = decoded(authority.key);
  EXPECT_EQ(as_pem(decoded(other).get()), other);
  EXPECT_EQ(as_pem(first.get()), authority.key);
  EXPECT_EQ(as_pem(decoded(authority.certificate + other + authority.key).get()), other);
  const std::string traditional = written_by([&](BIO* bio) {
    return PEM_write_bio_PrivateKey_traditional(bio, first.get(), nullptr, nullptr, 0, nullptr,
                                                nullptr);
  });
  EXPECT_EQ(as_pem(decoded(traditional).get()), authority.key);
  const Owned<EVP_PKEY, EVP_PKEY_free> edwards(EVP_PKEY_Q_keygen(nullptr, nullptr, "ED25519"));
  EXPECT_EQ(EVP_PKEY_eq(decoded(as_pem(edwards.get())).get(), edwards.get()), 1);
}

TEST(PrivateKey, IsNeverTheOneThatWasReadBefore) {
  const std::string key = make_key();
  const auto sound = decoded(key);
  std::string changed = key;
  changed.replace(30, 4, "AAAA");
  for (const std::string& bad :
       {std::string(), std::string("key\n"), key.substr(0, key.size() / 2), changed,
        make_authority().certificate, as_pem(sound.get(), EVP_aes_256_cbc()),
        written_by([&](BIO* bio) { return PEM_write_bio_PUBKEY(bio, sound.get()); })}) {
    EXPECT_EQ(decoded(bad), nullptr) << bad;
    EXPECT_EQ(as_pem(decoded(key).get()), key);
  }
}

}  // namespace
}  // namespace cohortmap::tls
