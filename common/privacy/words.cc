#include "common/privacy/words.h"

#include <bit>
#include <cmath>
#include <cstring>

#include "common/base/digest.h"
#include "common/privacy/key_stream.h"

namespace cohortmap::privacy {

static_assert(std::endian::native == std::endian::little, "Words are sent as they are in memory.");

Word to_word(double figure) {
  return static_cast<Word>(static_cast<__int128>(std::nearbyint(figure * 0x1p40)));
}

double to_figure(Word word) { return static_cast<double>(static_cast<__int128>(word)) * 0x1p-40; }

Word check_word(std::span<const Word> words, const std::string& digest) {
  KeyStream weights(sha256_of_parts({"check", digest}));
  Word sum = 0;
  for (const Word word : words) sum += word * (weights.bits() | 1U);
  return sum;
}

std::string to_bytes(std::span<const Word> words) {
  return {reinterpret_cast<const char*>(words.data()), words.size_bytes()};
}

bool add_bytes(std::string_view bytes, std::span<Word> total) {
  if (bytes.size() != total.size_bytes()) return false;
  for (std::size_t i = 0; i < total.size(); ++i) {
    Word word = 0;
    std::memcpy(&word, bytes.data() + i * sizeof word, sizeof word);
    total[i] += word;
  }
  return true;
}

std::optional<std::vector<double>> checked_figures(std::span<const Word> total,
                                                   const std::string& digest) {
  const std::span<const Word> words = total.first(total.size() - 1);
  if (check_word(words, digest) != total.back()) return std::nullopt;
  std::vector<double> figures;
  figures.reserve(words.size());
  for (const Word word : words) figures.push_back(to_figure(word));
  return figures;
}

}  // namespace cohortmap::privacy
