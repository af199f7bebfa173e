// The lines and cells of a terminology's or a label list's text.
#pragma once

#include <functional>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/text/records.h"

namespace cohortmap::terminology {

// UTF-8 with "\n" at the end of every line, from UTF-8, UTF-16 or Windows-1252.
std::string decode(std::string bytes, const std::string& origin);

// Visits each line that is not blank, trimmed, with its number from 1.
void for_each_line(std::string_view text,
                   const std::function<void(std::string_view, std::size_t)>& visit);

// Delimited text under a header, which may follow a few lines of titles.
class RecordReader {
 public:
  using Names = std::initializer_list<std::string_view>;

  // Nothing unless a header has one of the names in `first` and one of those in `second`. Names
  // are compared in lower case, without spaces and underscores.
  static std::optional<RecordReader> open(std::string_view text, const std::string& origin,
                                          Names first, Names second);

  // The first of the names that the header has, or a position at which every cell is empty.
  [[nodiscard]] std::size_t column(Names names) const;

  // Moves to the next record that is not blank. Throws for an open quote or too many cells.
  bool next();

  [[nodiscard]] std::string cell(std::size_t column) const;
  [[nodiscard]] std::size_t line() const { return records_.line(); }

 private:
  RecordReader(const std::string& origin, char delimiter, std::uint32_t first_line);

  std::string origin_;
  char delimiter_;
  Records records_;
  std::vector<std::string> header_;
};

}  // namespace cohortmap::terminology
