// Finds a column's values whose totals are clear of the floor, even where no one site has enough.
//
// Values are counted by hashed bucket. In each heavy bucket the patients vote on every bit of their
// value, which spells the commonest one, and leaves a rare one under the noise. What was spelled
// is then counted by name, so a misspelling finds nobody, and the search goes on among the rest.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "common/rounds/totals.h"

namespace cohortmap {

class LevelSearch : public Inquiry {
 public:
  // Counts these values, and looks for no others.
  virtual void restrict_to(std::vector<std::string> values) = 0;

  // Those that are clear of the floor.
  [[nodiscard]] const std::map<std::string, Count>& found() const { return found_; }

  // The rows with any other value.
  [[nodiscard]] Count rest() const { return rest_; }

 protected:
  std::map<std::string, Count> found_;
  Count rest_;
};

class KeySearch final : public LevelSearch {
 public:
  // Stops once it has found more than `most`.
  KeySearch(Conditions where, v1::Key key, std::uint32_t floor, double noise, std::size_t most);

  void restrict_to(std::vector<std::string> values) override;
  std::vector<v1::Tally> ask() override;
  void hear(std::span<const Total> totals) override;

 private:
  enum class Step : std::uint8_t { kCount, kSpell, kDone };

  void hear_names(const Total& named);
  void hear_buckets(const Total& buckets);
  void hear_spelling(const Total& votes);
  void count_again(std::uint32_t buckets);

  Conditions where_;
  v1::Search search_;
  std::uint32_t floor_;
  double heavy_;  // A bucket with this many patients may hold a value that is clear of the floor.
  std::size_t most_;
  Step step_ = Step::kCount;
  bool restricted_ = false;
  bool has_spelled_ = false;  // Since the last count.
  int barren_passes_ = 0;
  std::size_t confirmed_ = 0;
  std::vector<std::string> spelled_;  // So far, for each bucket in search_.spell.
};

}  // namespace cohortmap
