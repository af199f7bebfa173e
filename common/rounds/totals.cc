#include "common/rounds/totals.h"

#include <algorithm>
#include <cmath>

#include "common/base/text.h"
#include "common/wire/release_rules.h"

namespace cohortmap {

const v1::Variable& Agreement::variable(const std::string& name) const {
  const std::string wanted = lower_case(name);
  for (const v1::Variable& one : variables) {
    if (lower_case(one.name()) == wanted) return one;
  }
  for (const auto& from : offers) {
    for (const v1::Offer::Column& column : from.summary.columns()) {
      if (lower_case(column.variable().name()) == wanted && !column.problem().empty())
        throw Error::shared(ErrorKind::kInput, column.problem());
    }
  }
  throw Error::shared(ErrorKind::kInput, "No site has a column " + quote(name) + ".");
}

std::uint32_t Agreement::shown(Count count) const {
  if (!(std::round(count.patients) >= floor)) return 0;
  // Not the larger of the two counts, which have noise of their own: that would be too high.
  return std::lround(std::clamp<double>(count.rows, floor, 10.0 * kMostPatients));
}

std::uint32_t Agreement::require_enough(Count count, const std::string& who) const {
  if (const std::uint32_t rows = shown(count); rows > 0) return rows;
  if (is_private()) {
    throw Error::shared(ErrorKind::kInput,
                        "Too few patients " + who + " to be told from the noise at this epsilon.");
  }
  throw Error::shared(ErrorKind::kInput, floor == 1
                                             ? "No patients " + who + "."
                                             : "Fewer than " + with_commas(floor) + " patients " +
                                                   who + ", which is under the sites' floor.");
}

void pursue(Totals& totals, std::span<Inquiry* const> inquiries) {
  while (true) {
    std::vector<v1::Tally> tallies;
    std::vector<std::size_t> starts{0};
    for (Inquiry* inquiry : inquiries) {
      std::ranges::move(inquiry->ask(), std::back_inserter(tallies));
      starts.push_back(tallies.size());
    }
    if (tallies.empty()) return;
    const std::vector<Total> heard = totals.sum(tallies);
    for (std::size_t i = 0; i < inquiries.size(); ++i) {
      if (starts[i + 1] > starts[i])
        inquiries[i]->hear(std::span(heard).subspan(starts[i], starts[i + 1] - starts[i]));
    }
  }
}

std::vector<double> parts_of_whole(std::vector<double> parts, double whole) {
  std::vector<double> sorted = parts;
  std::ranges::sort(sorted, std::greater());
  double sum = 0;
  double excess = 0;
  for (std::size_t kept = 1; kept <= sorted.size(); ++kept) {
    sum += sorted[kept - 1];
    const double each = (sum - whole) / static_cast<double>(kept);
    if (sorted[kept - 1] >= each) excess = each;
  }
  for (double& part : parts) part = std::max(0.0, part - excess);
  return parts;
}

}  // namespace cohortmap
