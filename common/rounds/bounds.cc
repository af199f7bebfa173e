#include "common/rounds/bounds.h"

#include <algorithm>
#include <cmath>

#include "common/privacy/bounded_sum.h"

namespace cohortmap {
namespace {

void add_block(const Agreement& agreement, const Spending& spending, v1::Tally& tally) {
  if (!agreement.is_private() || spending.figures == 0) return;
  v1::Bound::Block& block = *tally.mutable_bound()->add_blocks();
  block.set_figures(spending.figures);
  block.set_length(std::clamp(spending.length, 1e-6, 1e9));
  if (spending.share > 0)
    block.set_rho(std::max(1.0, spending.share * static_cast<double>(agreement.rho)));
}

}  // namespace

v1::Tally bounded(const Agreement& agreement, v1::Tally tally,
                  std::initializer_list<Spending> blocks) {
  for (const Spending& block : blocks) add_block(agreement, block, tally);
  return tally;
}

v1::Tally counted(const Agreement& agreement, v1::Tally tally,
                  std::initializer_list<Spending> terms) {
  add_block(agreement, {1, 1, agreement.count_share}, tally);
  return bounded(agreement, std::move(tally), terms);
}

v1::Tally lengths_of(const Agreement& agreement, v1::Tally tally, std::size_t first,
                     std::size_t figures, double share) {
  const std::size_t after = shape_of(tally, false).stride() - first - figures;
  tally.mutable_bound()->clear_blocks();
  tally.mutable_bound()->set_lengths(true);
  return bounded(agreement, std::move(tally), {{first}, {figures, 1, share}, {after}});
}

double share_for_lengths(const Agreement& agreement, double most) {
  return std::min(most, agreement.share_for(agreement.patients / 500));
}

// Only the cells around those that stand clear of the noise are believed.
double length_covering(const Total& lengths, double part, double otherwise) {
  const std::vector<double>& counts = lengths.figures;
  std::size_t low = counts.size();
  std::size_t high = 0;
  for (std::size_t cell = 0; cell < counts.size(); ++cell) {
    if (counts[cell] < 4.5 * lengths.noise) continue;
    low = std::min(low, cell);
    high = cell;
  }
  if (low > high) return otherwise;
  while (high + 1 < counts.size() && counts[high + 1] > 1.5 * lengths.noise) ++high;
  double all = 0;
  for (std::size_t cell = low; cell <= high; ++cell) all += std::max(counts[cell], 0.0);
  for (double below = 0; part < 1 && low < high; ++low) {
    below += std::max(counts[low], 0.0);
    if (below >= part * all) return privacy::end_of_length_cell(low);
  }
  return privacy::end_of_length_cell(high);
}

double reach_of(const v1::Feature& feature) {
  return std::max(feature.high() - feature.centre(), feature.centre() - feature.low()) /
         feature.scale();
}

}  // namespace cohortmap
