#include "agent/disclosure/shelves.h"

namespace cohortmap::agent {
namespace {

constexpr std::size_t kMostEntries = 250'000;  // 20 MB.

}  // namespace

void Shelves::add(const std::string& scope, const Entry& entry) {
  const auto known = shelves_.find({scope, entry.patients / kSizesOnShelf});
  if (known == shelves_.end()) return;
  known->second.push_back(entry);
  if (++entries_ > kMostEntries) forget();
}

void Shelves::forget() {
  shelves_.clear();
  entries_ = 0;
}

const std::vector<Shelves::Entry>& Shelves::shelf(const std::string& scope, std::int64_t number) {
  if (const auto known = shelves_.find({scope, number}); known != shelves_.end())
    return known->second;
  if (entries_ > kMostEntries) forget();
  std::vector<Entry> entries = read_(scope, number * kSizesOnShelf, (number + 1) * kSizesOnShelf);
  entries_ += 1 + entries.size();
  return shelves_[{scope, number}] = std::move(entries);
}

}  // namespace cohortmap::agent
