#include "common/analyses/quartile_search.h"

#include <algorithm>
#include <cmath>

#include "cohortmap/v1/compare.pb.h"

namespace cohortmap {
namespace {

constexpr int kThresholds = 15;
constexpr int kMostPasses = 7;
// No quartile is more than √3 SD from the mean. The rest is room for the noise.
constexpr double kReach = 2.5;

double position_of(int quartile, double count) { return (count - 1) * (quartile + 1) / 4; }

}  // namespace

double QuartileSearch::Bracket::threshold(int step) const {
  return low + (high - low) * step / (kThresholds + 1);
}

double QuartileSearch::Bracket::roundest() const {
  const double size = std::max(std::abs(low), std::abs(high));
  for (int digit = 1; digit > -16 && size > 0; --digit) {
    const double power = std::floor(std::log10(size)) + digit;
    const double unit = std::pow(10, std::abs(power));
    const double round =
        power < 0 ? std::floor(high * unit) / unit : std::floor(high / unit) * unit;
    if (round > low) return round + 0.0;
  }
  return high;
}

QuartileSearch::QuartileSearch(v1::Tally tally, std::span<const Moments> cells, bool noisy)
    : tally_(std::move(tally)), noisy_(noisy) {
  for (const Moments& moments : cells) {
    Cell& cell = cells_.emplace_back(Cell{std::max(moments.count, 1.0)});
    const double reach = kReach * moments.sd() + 1e-12 * std::abs(moments.mean);
    const auto add = [&](double rank) {
      cell.brackets.push_back({rank, moments.mean - reach, moments.mean + reach});
    };
    for (int quartile = 0; quartile < 3; ++quartile) {
      const double position = position_of(quartile, cell.count);
      add(noisy ? position + 0.5 : std::floor(position) + 0.5);
      if (!noisy) add(std::ceil(position) + 0.5);
    }
  }
}

bool QuartileSearch::is_close(std::size_t cell) const {
  const std::vector<Bracket>& brackets = cells_[cell].brackets;
  const double width = brackets[0].high - brackets[0].low;
  return width <= (noisy_ ? 1e-2 : 1e-5) * std::abs(brackets.back().low - brackets[0].low);
}

std::vector<v1::Tally> QuartileSearch::ask() {
  bool close = true;
  v1::RankTerms asked;
  for (std::size_t cell = 0; cell < cells_.size(); ++cell) {
    close &= is_close(cell);
    for (const Bracket& bracket : cells_[cell].brackets) {
      for (int step = 1; step <= kThresholds; ++step) asked.add_thresholds(bracket.threshold(step));
    }
  }
  if (close || passes_++ == kMostPasses) return {};
  *tally_.mutable_own_terms()->mutable_parameters() = pack(asked);
  tally_.mutable_own_terms()->set_count(cells_[0].brackets.size() * kThresholds);
  return {tally_};
}

void QuartileSearch::hear(std::span<const Total> totals) {
  for (std::size_t cell = 0; cell < cells_.size(); ++cell) {
    std::span<const double> counts = totals[0].terms(cell);
    for (Bracket& bracket : cells_[cell].brackets) {
      // Noisy counts need not rise, so it is how many fall short that says where the rank is.
      const auto under = static_cast<int>(std::ranges::count_if(
          counts.first(kThresholds), [&](double count) { return count < bracket.rank; }));
      bracket = {bracket.rank, bracket.threshold(under), bracket.threshold(under + 1)};
      counts = counts.subspan(kThresholds);
    }
  }
}

std::array<double, 3> QuartileSearch::quartiles(std::size_t cell) const {
  const std::vector<Bracket>& brackets = cells_[cell].brackets;
  const std::size_t each = brackets.size() / 3;
  std::array<double, 3> found{};
  for (int quartile = 0; quartile < 3; ++quartile) {
    const double position = position_of(quartile, cells_[cell].count);
    found.at(quartile) =
        std::lerp(brackets[quartile * each].roundest(),
                  brackets[(quartile + 1) * each - 1].roundest(), position - std::floor(position));
  }
  std::ranges::sort(found);
  return found;
}

}  // namespace cohortmap
