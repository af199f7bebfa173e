#include "common/rounds/key_search.h"

#include <algorithm>
#include <cmath>

#include "common/text/encoding.h"

namespace cohortmap {
namespace {

constexpr std::uint32_t kFirstBuckets = 64;
constexpr std::uint32_t kMostBuckets = 32'768;
constexpr std::uint32_t kGrowth = 8;
constexpr std::uint32_t kMostPasses = 14;
constexpr int kMostBarrenPasses = 3;
constexpr std::size_t kMostSpelled = 2048;
// The length and seven bytes of text, which is all that most values have.
constexpr std::uint32_t kFirstBytes = 8;
constexpr std::size_t kMostBytesInRound = 32'768;

std::size_t length_of(const std::string& spelled) { return static_cast<unsigned char>(spelled[0]); }

}  // namespace

KeySearch::KeySearch(Conditions where, v1::Key key, std::uint32_t floor, double noise,
                     std::size_t most)
    : where_(std::move(where)),
      floor_(floor),
      heavy_(std::max(floor - 0.5 - 2 * noise, 3.2 * noise)),
      most_(most) {
  const auto implies_a_value = [&](const v1::Condition& condition) {
    return condition.column() == key.column() && !condition.missing();
  };
  if (std::ranges::none_of(where_, implies_a_value)) where_.push_back(has_value(key.column()));
  *search_.mutable_key() = std::move(key);
  search_.set_buckets(kFirstBuckets);
}

void KeySearch::restrict_to(std::vector<std::string> values) {
  search_.mutable_known()->Assign(values.begin(), values.end());
  restricted_ = true;
}

std::vector<v1::Tally> KeySearch::ask() {
  std::vector<v1::Tally> tallies;
  if (step_ == Step::kDone) return tallies;
  if (step_ == Step::kCount) {
    v1::Listed& listed = *tallies.emplace_back(tally_of(where_)).add_axes()->mutable_listed();
    *listed.add_keys() = search_.key();
    *listed.mutable_values() = search_.known();
    listed.set_rest(true);
  }
  if (!restricted_) *tallies.emplace_back(tally_of(where_)).mutable_search() = search_;
  return tallies;
}

void KeySearch::hear(std::span<const Total> totals) {
  if (step_ == Step::kSpell) return hear_spelling(totals[0]);
  hear_names(totals[0]);
  if (step_ != Step::kDone) hear_buckets(totals[1]);
}

void KeySearch::hear_names(const Total& named) {
  const Count unnamed = rest_ = named.count(search_.known_size());
  found_.clear();
  std::size_t confirmed = 0;
  for (int i = 0; i < search_.known_size(); ++i) {
    const Count count = named.count(i);
    confirmed += count.patients >= heavy_ ? 1 : 0;
    if (std::round(count.patients) >= floor_) {
      found_[search_.known(i)] = count;
    } else if (count.patients > 2 * named.noise) {
      rest_ += count;
    }
  }
  if (std::exchange(has_spelled_, false))
    barren_passes_ = confirmed > confirmed_ ? 0 : barren_passes_ + 1;
  confirmed_ = std::max(confirmed, confirmed_);
  if (restricted_ || unnamed.patients < heavy_ || found_.size() > most_ ||
      barren_passes_ == kMostBarrenPasses || search_.salt() == kMostPasses)
    step_ = Step::kDone;
}

void KeySearch::hear_buckets(const Total& buckets) {
  std::vector<std::uint32_t> heavy;
  for (std::uint32_t bucket = 0; bucket < search_.buckets(); ++bucket) {
    if (buckets.count(bucket).patients >= heavy_) heavy.push_back(bucket);
  }
  // With a floor of one, each heavy bucket holds a value to be found.
  if (heavy.empty() || (floor_ == 1 && heavy.size() > most_)) {
    step_ = Step::kDone;
    return;
  }
  // Crowded buckets spell nothing, and rare values make one heavy between them.
  if (3 * heavy.size() > search_.buckets() && search_.buckets() < kMostBuckets)
    return count_again(search_.buckets() * kGrowth);
  std::ranges::stable_sort(heavy, std::greater(),
                           [&](std::uint32_t bucket) { return buckets.count(bucket).patients; });
  heavy.resize(std::min(heavy.size(), kMostSpelled));
  search_.mutable_spell()->Assign(heavy.begin(), heavy.end());
  search_.set_to(kFirstBytes);
  spelled_.assign(heavy.size(), "");
  step_ = Step::kSpell;
}

void KeySearch::hear_spelling(const Total& votes) {
  std::vector<std::uint32_t> buckets;
  std::vector<std::string> unfinished;
  std::size_t longest = 0;
  for (std::size_t cell = 0; cell < spelled_.size(); ++cell) {
    std::string& spelled = spelled_[cell];
    const std::span<const double> bits = votes.terms(cell);
    double agreement = 0;
    for (std::size_t byte = 0; byte < bits.size() / 8; ++byte) {
      unsigned value = 0;
      for (unsigned bit = 0; bit < 8; ++bit) {
        value |= bits[8 * byte + bit] > 0 ? 1U << bit : 0;
        agreement += std::abs(bits[8 * byte + bit]) / static_cast<double>(bits.size());
      }
      spelled.push_back(static_cast<char>(value));
    }
    const std::uint32_t bucket = search_.spell(static_cast<int>(cell));
    // Noise alone spells a length, and would have the search read on for nothing.
    if (agreement < heavy_ / 2) continue;
    if (length_of(spelled) >= spelled.size()) {
      longest = std::max(longest, length_of(spelled));
      buckets.push_back(bucket);
      unfinished.push_back(std::move(spelled));
    } else if (const std::string value = spelled.substr(1, length_of(spelled));
               bucket_of(value, search_) == bucket && is_utf8(value) &&
               std::count(search_.known().begin(), search_.known().end(), value) == 0) {
      search_.add_known(value);
    }
  }
  if (buckets.empty()) {
    has_spelled_ = true;
    return count_again(search_.buckets() * (barren_passes_ > 0 ? kGrowth : 1));
  }
  search_.mutable_spell()->Assign(buckets.begin(), buckets.end());
  search_.set_from(search_.to());
  search_.set_to(std::min(longest + 1, search_.from() + kMostBytesInRound / buckets.size()));
  spelled_ = std::move(unfinished);
}

void KeySearch::count_again(std::uint32_t buckets) {
  search_.set_buckets(std::min(buckets, kMostBuckets));
  search_.set_salt(search_.salt() + 1);
  search_.clear_spell();
  search_.clear_from();
  search_.clear_to();
  step_ = Step::kCount;
}

}  // namespace cohortmap
