#include "agent/sources/statement.h"

#include <algorithm>
#include <charconv>

#include "common/base/digest.h"
#include "common/base/text.h"
#include "common/base/text_table.h"

namespace cohortmap::agent {
namespace {

constexpr char kSeal = '\0';

std::string from_hex(std::string_view hex) {
  std::string text;
  for (; hex.size() >= 2; hex.remove_prefix(2)) {
    unsigned byte = 0;
    std::from_chars(hex.data(), hex.data() + 2, byte, 16);
    text += static_cast<char>(byte);
  }
  return text;
}

// A letter for the kind of value, and then the value.
struct Sealer {
  std::string operator()(std::int64_t whole) const { return 'w' + std::to_string(whole); }
  std::string operator()(double real) const { return 'r' + exact_text(real); }
  std::string operator()(const Day& day) const { return 'd' + exact_text(day.days); }
  std::string operator()(const std::string& text) const { return 't' + to_hex(text); }
  std::string operator()(const Spelled& cell) const { return 's' + to_hex(cell.text); }
};

Parameter opened(const std::string& sealed) {
  const char* value = sealed.c_str() + 1;
  if (sealed[0] == 'w') return std::int64_t{std::strtoll(value, nullptr, 10)};
  if (sealed[0] == 'r') return std::strtod(value, nullptr);
  if (sealed[0] == 'd') return Day{std::strtod(value, nullptr)};
  if (sealed[0] == 't') return from_hex(value);
  return Spelled{from_hex(value)};
}

}  // namespace

std::string bound(const Parameter& value) { return kSeal + std::visit(Sealer(), value) + kSeal; }

std::size_t values_in(std::string_view sql) { return std::ranges::count(sql, kSeal) / 2; }

Statement unsealed(std::string_view sql,
                   const std::function<std::string(std::size_t)>& placeholder) {
  Statement statement;
  const std::vector<std::string> pieces = split(sql, kSeal);
  for (std::size_t i = 0; i < pieces.size(); ++i) {
    if (i % 2 == 1) statement.parameters.push_back(opened(pieces[i]));
    statement.sql += i % 2 == 1 ? placeholder(statement.parameters.size()) : pieces[i];
  }
  return statement;
}

}  // namespace cohortmap::agent
