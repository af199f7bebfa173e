// Small operations on the text of names and messages.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace cohortmap {

// Lowers ASCII letters only.
std::string lower_case(std::string_view text);

std::string_view trim(std::string_view text);

std::string join(std::span<const std::string> parts, std::string_view separator);

std::vector<std::string> split(std::string_view text, char separator);

// The text in double quotes, cut short if it is long, as printable() gives it.
std::string quote(std::string_view text);

// The whole text between two marks, with each mark in it doubled, as SQL and filters quote.
std::string enclosed(std::string_view text, char mark);

// Valid UTF-8 without control characters, safe for a terminal, a log line and a protobuf string.
std::string printable(std::string_view text);

// 17018 becomes "17,018".
std::string with_commas(std::uint64_t number);

// ` Did you mean "x"?` for the candidate nearest to a mistyped name, or nothing if none is near.
std::string suggest(std::string_view name, std::span<const std::string> candidates);

}  // namespace cohortmap
