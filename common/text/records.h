// Cuts CSV and its relatives into records and fields, as people and programs write them.
#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/error.h"

namespace cohortmap {

class Records {
 public:
  static constexpr std::size_t kLongestField = 1U << 20U;
  static constexpr std::size_t kMostFields = 20'000;

  // What to make of a field such as "a" b, in which text follows the closing quote. With kPlain,
  // a quote is a character like any other.
  enum class LooseQuotes : std::uint8_t { kRefuse, kKeep, kPlain };

  // Makes the error to throw from a cause, which names the line and holds nothing of the text.
  using Fault = std::function<Error(const std::string& cause)>;

  Records(char separator, Fault fault, LooseQuotes loose = LooseQuotes::kRefuse,
          std::uint32_t first_line = 1);

  // The text must end in "\n", which spares the inner loops a bounds test. Unless it is the `last`,
  // a record that runs past its end is left for the next.
  void feed(std::string_view text, bool last);

  // False at the end. The fields are trimmed, and last until the next call.
  bool next();

  [[nodiscard]] std::span<const std::string_view> fields() const { return fields_; }
  [[nodiscard]] std::uint32_t line() const { return line_; }
  [[nodiscard]] std::size_t bytes_left() const { return end_ - at_; }

 private:
  [[nodiscard]] bool stops() const { return stops_[static_cast<std::uint8_t>(*at_)]; }
  std::string_view bare();
  std::string_view quoted();
  [[noreturn]] void fail(const char* before_line, std::uint32_t line, const char* after) const;

  const char* at_ = nullptr;
  const char* end_ = nullptr;
  bool last_ = true;
  char separator_;
  Fault fault_;
  LooseQuotes loose_;
  std::array<bool, 256> stops_{};
  std::uint32_t line_ = 0;
  std::uint32_t next_line_;
  std::vector<std::string_view> fields_;
  std::deque<std::string> unescaped_;
};

// Removes ASCII and no-break spaces from both ends.
std::string_view trim_cell(std::string_view text);

}  // namespace cohortmap
