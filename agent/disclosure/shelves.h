// What has been read of the ledger's index, by scope and range of sizes. A site that has answered
// many questions has thousands of sketches of about any size, and reads them far faster here.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <vector>

namespace cohortmap::agent {

class Shelves {
 public:
  using Outline = std::array<char, 64>;

  struct Entry {
    std::int64_t id;
    std::int64_t patients;
    Outline outline;
  };

  // Gives the entries of a scope with at least `from` patients and fewer than `to`.
  using Read = std::function<std::vector<Entry>(const std::string& scope, std::int64_t from,
                                                std::int64_t to)>;

  explicit Shelves(Read read) : read_(std::move(read)) {}

  // Calls `visit` for each entry that `read` would give.
  template <typename Visit>
  void for_each(const std::string& scope, std::int64_t from, std::int64_t to, Visit visit) {
    for (std::int64_t number = from / kSizesOnShelf; number * kSizesOnShelf < to; ++number) {
      for (const Entry& entry : shelf(scope, number)) {
        if (entry.patients >= from && entry.patients < to) visit(entry);
      }
    }
  }

  // For an entry that has just been stored.
  void add(const std::string& scope, const Entry& entry);

  void forget();

 private:
  static constexpr std::int64_t kSizesOnShelf = 8;

  const std::vector<Entry>& shelf(const std::string& scope, std::int64_t number);

  Read read_;
  std::map<std::pair<std::string, std::int64_t>, std::vector<Entry>> shelves_;
  std::size_t entries_ = 0;
};

}  // namespace cohortmap::agent
