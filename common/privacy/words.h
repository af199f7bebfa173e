// The numbers in which parts are masked and added: fixed-point integers modulo 2^128.
//
// 64 bits would not do. Sums are not clipped, and a word must hold both one far outlier's square
// and the last digits of everyone else's.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace cohortmap::privacy {

using Word = unsigned __int128;

// A site's figure of this size or more has no word, since the total could wrap around.
inline constexpr double kLargestFigure = 0x1p72;

// To the nearest 2^-40.
Word to_word(double figure);
double to_figure(Word word);

// A sum of the words with odd weights that follow from `digest`. The check words of parts add up
// to the check word of their total, unless a mask is left in it or a part was changed.
Word check_word(std::span<const Word> words, const std::string& digest);

std::string to_bytes(std::span<const Word> words);

// False, with the total unchanged, unless there are as many words in `bytes`.
bool add_bytes(std::string_view bytes, std::span<Word> total);

// The figures of a total whose last word is its check word; nothing if that does not fit.
std::optional<std::vector<double>> checked_figures(std::span<const Word> total,
                                                   const std::string& digest);

}  // namespace cohortmap::privacy
