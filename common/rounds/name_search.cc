#include "common/rounds/name_search.h"

#include <algorithm>
#include <cmath>

#include "common/rounds/bounds.h"
#include "common/text/encoding.h"

namespace cohortmap {
namespace {

constexpr std::size_t kMostSpelled = 300;
constexpr int kMostInBucket = 3;
constexpr std::size_t kCellsInHalf = kCellsInByte / 2;

// Reads the commonest value from a bucket's votes, and takes its votes away. Empty if they spell
// nothing that belongs in the bucket. A value's votes are about equally many at each place, so
// where it ends is told by how far they stand above the noise together.
std::string take_commonest(std::span<double> votes, std::uint32_t bucket, double noise) {
  std::string text;
  std::vector<double*> chosen;
  std::string best;
  double best_strength = 3.5 * noise;
  double sum = 0;
  double each = 0;
  for (std::size_t at = 0; at < votes.size(); at += kCellsInByte) {
    unsigned byte = 0;
    for (const std::size_t half : {at, at + kCellsInHalf}) {
      const std::span<double> cells = votes.subspan(half, kCellsInHalf);
      const auto most = std::ranges::max_element(cells);
      byte = 16 * byte + (most - cells.begin());
      sum += *chosen.emplace_back(&*most);
    }
    text.push_back(static_cast<char>(byte));
    const auto places = static_cast<double>(chosen.size());
    // The largest of sixteen cells of noise alone is about 1.8 SD.
    const double strength = (sum - places * noise) / std::sqrt(places);
    if (strength < best_strength || spelling_bucket(text) != bucket || !is_utf8(text)) continue;
    std::tie(best, best_strength, each) = std::tuple(text, strength, sum / places);
  }
  for (double* vote : std::span(chosen).first(2 * best.size())) *vote -= each;
  return best;
}

}  // namespace

NameSearch::NameSearch(const Agreement& agreement, Conditions where, v1::Key key, double share)
    : agreement_(agreement), where_(std::move(where)), share_(share) {
  where_.push_back(has_value(key.column()));
  *spelling_.mutable_key() = std::move(key);
}

void NameSearch::restrict_to(std::vector<std::string> values) {
  names_ = std::move(values);
  step_ = Step::kNames;
}

// A row counts in one bucket, and under one name. In spelling it counts twice for each byte, and
// the site shortens that to 1, which leaves a short value the stronger votes.
std::vector<v1::Tally> NameSearch::ask() {
  if (step_ == Step::kDone) return {};
  v1::Tally tally = tally_of(where_);
  if (step_ == Step::kNames) {
    *tally.add_axes() = listed_axis({&spelling_.key(), 1}, names_);
    tally.mutable_axes(0)->mutable_listed()->set_rest(true);
  } else {
    *tally.mutable_spelling() = spelling_;
  }
  const double share = share_ * (step_ == Step::kBuckets ? 0.25 : step_ == Step::kSpell ? 0.65 : 1);
  share_ -= share;
  return {bounded(agreement_, std::move(tally), {{1, 1, share}})};
}

void NameSearch::hear(std::span<const Total> totals) {
  if (step_ == Step::kBuckets) return hear_buckets(totals[0]);
  step_ == Step::kSpell ? hear_spelling(totals[0]) : hear_names(totals[0]);
}

// A bucket that is heavy by chance costs nothing more, so the bar is low.
void NameSearch::hear_buckets(const Total& buckets) {
  std::vector<std::uint32_t> heavy;
  for (std::uint32_t bucket = 0; bucket < kSpellingBuckets; ++bucket) {
    if (buckets.figures[bucket] > std::max(3 * buckets.noise, agreement_.floor / 2.0))
      heavy.push_back(bucket);
  }
  std::ranges::stable_sort(heavy, std::greater(), [&](auto at) { return buckets.figures[at]; });
  heavy.resize(std::min(heavy.size(), kMostSpelled));
  spelling_.mutable_buckets()->Assign(heavy.begin(), heavy.end());
  step_ = heavy.empty() ? Step::kNames : Step::kSpell;
}

void NameSearch::hear_spelling(const Total& votes) {
  std::vector<double> left = votes.figures;
  std::size_t start = 0;
  for (const std::uint32_t bucket : spelling_.buckets()) {
    const std::span own = std::span(left).subspan(start, kCellsInByte * bytes_in_bucket(bucket));
    start += own.size();
    for (int i = 0; i < kMostInBucket; ++i) {
      const std::string name = take_commonest(own, bucket, votes.noise);
      if (name.empty()) break;
      if (std::ranges::count(names_, name) == 0) names_.push_back(name);
    }
  }
  step_ = Step::kNames;
}

void NameSearch::hear_names(const Total& named) {
  step_ = Step::kDone;
  // A name that was spelled has stood out twice already.
  const double least =
      std::max<double>((spelling_.buckets().empty() ? 3.5 : 2.5) * named.noise, agreement_.floor);
  for (std::size_t i = 0; i <= names_.size(); ++i) {
    const Count count = named.count(i);
    if (i < names_.size() && count.patients >= least) {
      found_[names_[i]] = count;
    } else if (count.patients >= 3.5 * named.noise) {
      rest_ += count;
    }
  }
}

std::unique_ptr<LevelSearch> search_levels(const Agreement& agreement, const Conditions& where,
                                           const v1::Variable& variable, std::size_t most,
                                           double share) {
  std::unique_ptr<LevelSearch> search;
  if (agreement.is_private()) {
    search = std::make_unique<NameSearch>(agreement, where, key_of(variable.name()), share);
  } else {
    search = std::make_unique<KeySearch>(where, key_of(variable.name()), agreement.floor,
                                         agreement.noise, most);
  }
  if (variable.type() == v1::VARIABLE_TYPE_BINARY) search->restrict_to({"0", "1"});
  if (variable.type() == v1::VARIABLE_TYPE_ORDINAL || !variable.levels().empty())
    search->restrict_to({variable.levels().begin(), variable.levels().end()});
  return search;
}

}  // namespace cohortmap
