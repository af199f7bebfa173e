// Hashes of patients and their values that do not depend on the order of rows or of levels.
#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <span>
#include <vector>

#include "agent/columns/frame.h"
#include "common/base/digest.h"

namespace cohortmap::agent {

// Positions in a frame.
using Rows = std::span<const std::uint32_t>;

inline std::uint64_t first_word(const std::string& digest) {
  std::uint64_t word = 0;
  std::memcpy(&word, digest.data(), sizeof word);
  return word;
}

inline std::uint64_t keyed_word(const std::string& secret,
                                std::initializer_list<std::uint64_t> words) {
  return first_word(
      hmac_sha256(secret, {reinterpret_cast<const char*>(words.begin()), words.size() * 8}));
}

inline std::uint64_t word_of(double value) {
  return mix(std::bit_cast<std::uint64_t>(value + 0.0) + 1);
}

// Counts up to `most`.
std::size_t distinct_patients(const Frame& frame, Rows rows, std::size_t most = ~std::size_t{0});

std::vector<std::uint32_t> all_rows(const Frame& frame);
std::vector<std::uint32_t> rows_with_value(const FrameColumn& column);

}  // namespace cohortmap::agent
