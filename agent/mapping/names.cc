#include "agent/mapping/names.h"

#include "common/base/text.h"

namespace cohortmap::agent {
namespace {

std::string loosened(std::string_view name) {
  std::string key = lower_case(name);
  std::erase_if(key, [](char c) { return c == ' ' || c == '_' || c == '-' || c == '.'; });
  return key;
}

}  // namespace

NameIndex::NameIndex(std::span<const std::string> names) {
  for (std::size_t i = 0; i < names.size(); ++i) {
    exact_.emplace(lower_case(names[i]), i);
    const auto [entry, added] = loose_.emplace(loosened(names[i]), i);
    if (!added) entry->second.reset();
  }
}

std::optional<std::size_t> NameIndex::find(std::string_view name) const {
  if (const auto found = exact_.find(lower_case(trim(name))); found != exact_.end()) {
    return found->second;
  }
  const auto found = loose_.find(loosened(name));
  return found == loose_.end() ? std::nullopt : found->second;
}

}  // namespace cohortmap::agent
