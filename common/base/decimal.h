// A number that a person has typed.
#pragma once

#include <charconv>
#include <cmath>
#include <string>

namespace cohortmap {

// NaN unless the whole text is a number.
inline double decimal_in(const std::string& text) {
  double number = NAN;
  const char* end = std::from_chars(text.data(), text.data() + text.size(), number).ptr;
  return *end == '\0' ? number : NAN;
}

}  // namespace cohortmap
