// Ownership of OpenSSL's objects.
#pragma once

#include <openssl/pem.h>

#include <memory>
#include <string>

#include "common/base/error.h"

namespace cohortmap::tls {

template <auto kFree>
struct Free {
  void operator()(auto* object) const { kFree(object); }
};

template <typename T, auto kFree>
using Owned = std::unique_ptr<T, Free<kFree>>;

using Bio = Owned<BIO, BIO_free_all>;

inline void require(bool done) {
  if (!done) throw Error(ErrorKind::kInternal, "OpenSSL could not make a key or a certificate.");
}

// What `write(bio)` writes.
std::string written_by(const auto& write) {
  const Bio bio(BIO_new(BIO_s_mem()));
  require(bio && write(bio.get()) == 1);
  char* data = nullptr;
  const long size = BIO_get_mem_data(bio.get(), &data);
  return {data, static_cast<std::size_t>(size)};
}

inline std::string to_pem(X509* certificate) {
  return written_by([&](BIO* bio) { return PEM_write_bio_X509(bio, certificate); });
}

}  // namespace cohortmap::tls
