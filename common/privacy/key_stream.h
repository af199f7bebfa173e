// An endless run of bytes that only the holder of a key can tell from chance: AES-256 in counter
// mode. Masks and noise are both drawn from one.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <string_view>

namespace cohortmap::privacy {

class KeyStream {
 public:
  // The key has 32 bytes, and must make no other stream.
  explicit KeyStream(std::string_view key);

  void fill(std::span<std::byte> bytes);

  std::uint64_t bits();

  // From the standard normal distribution.
  double normal();

 private:
  std::shared_ptr<void> cipher_;
  std::array<std::uint64_t, 256> ready_{};
  std::size_t used_ = ready_.size();
};

}  // namespace cohortmap::privacy
