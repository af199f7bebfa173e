#include "agent/summaries/code_columns.h"

#include <algorithm>
#include <cmath>

#include "common/base/text.h"
#include "common/base/text_table.h"
#include "common/terminology/icd.h"

namespace cohortmap::agent {
namespace {

constexpr double kMostUsesInRow = 1e9;

std::vector<std::string> spellings_in(const std::string& cell, terminology::Scheme scheme) {
  return scheme == terminology::Scheme::kListed ? std::vector{cell} : icd_spellings(scheme, cell);
}

}  // namespace

std::vector<std::uint32_t> Spellings::numbers_in(const std::string& cell) {
  std::vector<std::uint32_t> numbers;
  for (const std::string& spelling : spellings_in(cell, scheme_)) {
    const auto [text, fresh] = numbers_.try_emplace(spelling, texts_.size());
    if (fresh) texts_.push_back(spelling);
    numbers.push_back(text->second);
  }
  return numbers;
}

std::vector<std::vector<std::uint32_t>> Spellings::of(const FrameColumn& column) {
  if (column.info.type == ColumnType::kDate)
    throw Error::shared(ErrorKind::kInput, quote(column.info.name) + " holds dates, not codes.");
  std::unordered_map<double, std::vector<std::uint32_t>> of_value;
  const std::vector<std::uint32_t> none(column.values.size(), kNoSpelling);
  std::vector<std::vector<std::uint32_t>> places{none};
  for (const std::uint32_t row : rows_with_value(column)) {
    const double value = column.values[row];
    const auto [known, fresh] = of_value.try_emplace(value);
    if (fresh) {
      known->second =
          numbers_in(has_levels(column.info.type) ? column.levels[static_cast<std::size_t>(value)]
                                                  : exact_text(value));
    }
    const std::vector<std::uint32_t>& numbers = known->second;
    if (numbers.size() > places.size()) places.resize(numbers.size(), none);
    for (std::size_t place = 0; place < numbers.size(); ++place)
      places[place][row] = numbers[place];
  }
  return places;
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
  for (const FrameColumn& column : std::span(frame.columns).last(request.column_size())) {
    std::ranges::move(spellings.of(column), std::back_inserter(spelling));
    // The levels are those of the whole table, so this says nothing of whom a filter selects.
    const auto lists = [&](auto& cell) {
      return spellings_in(cell, spellings.scheme()).size() != 1;
    };
    if (std::ranges::any_of(column.levels, lists)) {
      notes.push_back("Each code in a cell of " + quote(column.info.name) +
                      " counts, unless it is marked as excluded.");
    }
  }
}

}  // namespace cohortmap::agent
