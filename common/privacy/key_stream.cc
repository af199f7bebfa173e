#include "common/privacy/key_stream.h"

#include <openssl/evp.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "common/base/error.h"

namespace cohortmap::privacy {
namespace {

void expect(bool done) {
  if (!done) throw Error(ErrorKind::kInternal, "OpenSSL could not make a key stream.");
}

}  // namespace

KeyStream::KeyStream(std::string_view key) : cipher_(EVP_CIPHER_CTX_new(), EVP_CIPHER_CTX_free) {
  constexpr std::array<unsigned char, 16> kFirstCounter{};
  static const EVP_CIPHER* const kAlgorithm = EVP_CIPHER_fetch(nullptr, "AES-256-CTR", nullptr);
  expect(cipher_ && kAlgorithm != nullptr && key.size() == 32 &&
         EVP_EncryptInit_ex(static_cast<EVP_CIPHER_CTX*>(cipher_.get()), kAlgorithm, nullptr,
                            reinterpret_cast<const unsigned char*>(key.data()),
                            kFirstCounter.data()) == 1);
}

void KeyStream::fill(std::span<std::byte> bytes) {
  std::ranges::fill(bytes, std::byte{});
  auto* data = reinterpret_cast<unsigned char*>(bytes.data());
  int written = 0;
  expect(EVP_EncryptUpdate(static_cast<EVP_CIPHER_CTX*>(cipher_.get()), data, &written, data,
                           static_cast<int>(bytes.size())) == 1 &&
         written == std::ssize(bytes));
}

std::uint64_t KeyStream::bits() {
  if (used_ == ready_.size()) {
    fill(std::as_writable_bytes(std::span(ready_)));
    used_ = 0;
  }
  return ready_[used_++];
}

double KeyStream::normal() {
  const auto uniform = [&] { return static_cast<double>(bits() >> 11U) * 0x1p-53; };
  const double radius = std::sqrt(-2 * std::log(1 - uniform()));
  return radius * std::cos(2 * std::numbers::pi * uniform());
}

}  // namespace cohortmap::privacy
