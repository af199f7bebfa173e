#include <charconv>

#include "common/base/error.h"
#include "common/base/text.h"
#include "common/cli/command_line.h"

namespace cohortmap::cli {

std::string Arguments::text(const std::string& name, const std::string& otherwise) const {
  return has(name) ? given_.at(name).back() : otherwise;
}

std::vector<std::string> Arguments::all(const std::string& name) const {
  return has(name) ? given_.at(name) : std::vector<std::string>();
}

std::vector<std::string> Arguments::list(const std::string& name) const {
  std::vector<std::string> items;
  for (const std::string& value : all(name)) {
    std::string item;
    bool quoted = false;
    const auto finish = [&] {
      if (!trim(item).empty()) items.emplace_back(trim(item));
      item.clear();
    };
    for (const char letter : value) {
      if (letter == '"') {
        quoted = !quoted;
      } else if (letter == ',' && !quoted) {
        finish();
      } else {
        item += letter;
      }
    }
    finish();
  }
  return items;
}

std::uint32_t Arguments::number(const std::string& name, std::uint32_t otherwise,
                                std::uint32_t least, std::uint32_t most) const {
  if (!has(name)) return otherwise;
  const std::string given(trim(text(name)));
  std::uint32_t value = 0;
  const auto [end, failure] = std::from_chars(given.data(), given.data() + given.size(), value);
  if (failure != std::errc() || *end != '\0' || value < least || value > most) {
    const std::string range =
        most == ~0U && least == 0 ? "" : " from " + with_commas(least) + " to " + with_commas(most);
    throw Error(ErrorKind::kInput,
                name + " needs a whole number" + range + ", not " + quote(given) + ".");
  }
  return value;
}

}  // namespace cohortmap::cli
