#include "agent/summaries/code_columns.h"

#include <algorithm>
#include <cmath>

#include "common/analyses/codes.h"
#include "common/base/text.h"
#include "common/base/text_table.h"

namespace cohortmap::agent {
namespace {

constexpr double kMostUsesInRow = 1e9;
// Of the nodes, their index and the pools, for each byte of the stored terminology.
constexpr std::size_t kMemoryPerByte = 12;

}  // namespace

std::vector<std::uint32_t> Spellings::of(const FrameColumn& column) {
  if (column.info.type == ColumnType::kDate)
    throw Error::shared(ErrorKind::kInput, quote(column.info.name) + " holds dates, not codes.");
  std::unordered_map<double, std::uint32_t> of_value;
  std::vector<std::uint32_t> numbers(column.values.size(), kNoSpelling);
  for (const std::uint32_t row : rows_with_value(column)) {
    const double value = column.values[row];
    const auto [known, fresh] = of_value.try_emplace(value);
    if (fresh) {
      const auto [text, first] = numbers_.try_emplace(
          has_levels(column.info.type) ? column.levels[static_cast<std::size_t>(value)]
                                       : exact_text(value),
          texts_.size());
      if (first) texts_.push_back(text->first);
      known->second = text->second;
    }
    numbers[row] = known->second;
  }
  return numbers;
}

std::string Spellings::name_of(std::uint32_t spelling) const {
  // A byte that is not printable becomes three.
  return printable(texts_[spelling].substr(0, terminology::kLongestCode / 3));
}

std::vector<std::string> code_column_names(const v1::CodesRequest& request) {
  if (request.column().empty())
    throw Error::shared(ErrorKind::kInput, "Say which column holds the codes, with --column NAME.");
  std::vector<std::string> names(request.column().begin(), request.column().end());
  if (!request.count_column().empty()) names.insert(names.begin(), request.count_column());
  return names;
}

terminology::Terminology load_terminology(const v1::CodesRequest& request, const Work& work) {
  work.claim_memory(request.terminology().content().size() * kMemoryPerByte);
  return terminology_of(request);
}

CodeColumns::CodeColumns(const v1::CodesRequest& request, const Frame& frame, Spellings& spellings)
    : weights(frame.size(), 1) {
  if (!request.count_column().empty()) {
    const FrameColumn& column = frame.columns[0];
    weights = column.values;
    std::ranges::replace_if(
        weights, [](double value) { return std::isnan(value); }, 0);
    const auto is_count = [](double value) {
      return value >= 0 && value <= kMostUsesInRow && value == std::floor(value);
    };
    if (has_levels(column.info.type) || column.info.type == ColumnType::kDate ||
        !std::ranges::all_of(weights, is_count)) {
      throw Error::shared(ErrorKind::kInput, "The count column " + quote(column.info.name) +
                                                 " must hold whole numbers from 0 to a billion.");
    }
  }
  for (const FrameColumn& column : std::span(frame.columns).last(request.column_size()))
    spelling.push_back(spellings.of(column));
}

}  // namespace cohortmap::agent
