// Hashes, keyed hashes and random secrets. Byte strings are held in std::string.
#pragma once

#include <cstdint>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>

namespace cohortmap {

std::string sha256(std::string_view bytes);

// A digest of several parts that depends on where each part ends.
std::string sha256_of_parts(std::initializer_list<std::string_view> parts);

std::string hmac_sha256(std::string_view key, std::string_view bytes);

std::string random_bytes(std::size_t count);

// Takes the same time wherever two secrets of one length differ.
bool same_secret(std::string_view a, std::string_view b);

std::string to_hex(std::string_view bytes);

std::string to_base64(std::string_view bytes);

std::string to_base64url(std::string_view bytes);

std::optional<std::string> from_base64url(std::string_view text);

// SplitMix64's finaliser: a fast bijection that spreads every bit. It keeps no secret.
constexpr std::uint64_t mix(std::uint64_t value) {
  value = (value ^ value >> 30U) * 0xbf58476d1ce4e5b9ULL;
  value = (value ^ value >> 27U) * 0x94d049bb133111ebULL;
  return value ^ value >> 31U;
}

}  // namespace cohortmap
