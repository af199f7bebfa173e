// A table's columns of codes, as both the summary and the totals read them.
#pragma once

#include <cstdint>
#include <string>
#include <unordered_map>
#include <vector>

#include "agent/summaries/summariser.h"
#include "cohortmap/v1/codes.pb.h"
#include "common/terminology/terminology.h"

namespace cohortmap::agent {

inline constexpr std::uint32_t kNoSpelling = UINT32_MAX;

// Numbers the distinct spellings of all columns and populations.
class Spellings {
 public:
  explicit Spellings(terminology::Scheme scheme) : scheme_(scheme) {}

  // The number of each row's first spelling, then of each row's second, and so on.
  std::vector<std::vector<std::uint32_t>> of(const FrameColumn& column);

  [[nodiscard]] terminology::Scheme scheme() const { return scheme_; }
  [[nodiscard]] const std::vector<std::string>& all() const { return texts_; }

  // As it may be named where it fits no code.
  [[nodiscard]] std::string name_of(std::uint32_t spelling) const;

 private:
  std::vector<std::uint32_t> numbers_in(const std::string& cell);

  terminology::Scheme scheme_;
  std::unordered_map<std::string, std::uint32_t> numbers_;
  std::vector<std::string> texts_;
};

// The count column, if there is one, and then the columns of codes. Throws if there are none.
std::vector<std::string> code_column_names(const v1::CodesRequest& request);

struct CodeColumns {
  // Of a frame with code_column_names(). Throws kInput for columns that do not suit.
  CodeColumns(const v1::CodesRequest& request, const Frame& frame, Spellings& spellings);

  std::vector<double> weights;                       // Uses for each code in each row.
  std::vector<std::vector<std::uint32_t>> spelling;  // By column and row.
  std::vector<std::string> notes;                    // For the researcher.
};

}  // namespace cohortmap::agent
