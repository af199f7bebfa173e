// SQL whose values travel apart from its text. While it is being written, a value stands in it in
// a sealed form, so that pieces can be joined, repeated and compared like any strings.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace cohortmap::agent {

struct Day {
  double days = 0;  // Since 1970.

  bool operator==(const Day&) const = default;
};

// A cell as it was fetched, which the engine reads as the type of what it is compared with.
struct Spelled {
  std::string text;

  bool operator==(const Spelled&) const = default;
};

using Parameter = std::variant<std::int64_t, double, std::string, Day, Spelled>;

struct Statement {
  std::string sql;
  std::vector<Parameter> parameters;
  bool few_rows = false;  // Its result can be taken in one piece.
};

// The sealed form. It lies between two zero bytes, which no name and no query can have.
std::string bound(const Parameter& value);

std::size_t values_in(std::string_view sql);

// Puts `placeholder` of its number, from 1, in the place of each value.
Statement unsealed(std::string_view sql,
                   const std::function<std::string(std::size_t)>& placeholder);

}  // namespace cohortmap::agent
