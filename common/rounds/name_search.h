// Finds a column's common values under `private`, in three rounds at most.
//
// Patients are counted by the bucket of their value. Those in heavy buckets then spell it half a
// byte at a time, and what was spelled is counted by name. No site ever sends a name: each is read
// from noisy sums, so none needs a threshold of its own.
#pragma once

#include "common/rounds/key_search.h"

namespace cohortmap {

class NameSearch final : public LevelSearch {
 public:
  NameSearch(const Agreement& agreement, Conditions where, v1::Key key, double share);

  void restrict_to(std::vector<std::string> values) override;
  std::vector<v1::Tally> ask() override;
  void hear(std::span<const Total> totals) override;

 private:
  enum class Step : std::uint8_t { kBuckets, kSpell, kNames, kDone };

  void hear_buckets(const Total& buckets);
  void hear_spelling(const Total& votes);
  void hear_names(const Total& named);

  const Agreement& agreement_;
  Conditions where_;
  v1::Spelling spelling_;
  double share_;  // What is left of it.
  Step step_ = Step::kBuckets;
  std::vector<std::string> names_;
};

// The search that suits the question's protection. `most` is for the one, and `share` the other.
std::unique_ptr<LevelSearch> search_levels(const Agreement& agreement, const Conditions& where,
                                           const v1::Variable& variable, std::size_t most,
                                           double share);

}  // namespace cohortmap
