#include "common/rounds/agreement.h"

#include <algorithm>
#include <cmath>

#include "common/base/text.h"
#include "common/privacy/roster.h"
#include "common/rounds/sites.h"
#include "common/rounds/variables.h"
#include "common/wire/release_rules.h"

namespace cohortmap {
namespace {

constexpr int kMostColumns = 20'000;
constexpr std::size_t kLargestCredential = 1024;

// Each column's versions, with null for a site that lacks it, in the order of first mention.
std::vector<std::vector<v1::Offer::Column*>> by_column(std::vector<FromSite<v1::Offer>>& offers) {
  std::map<std::string, std::size_t> positions;
  std::vector<std::vector<v1::Offer::Column*>> columns;
  for (std::size_t site = 0; site < offers.size(); ++site) {
    for (v1::Offer::Column& column : *offers[site].summary.mutable_columns()) {
      const auto [at, fresh] =
          positions.emplace(lower_case(column.variable().name()), columns.size());
      if (fresh) columns.emplace_back(offers.size());
      columns[at->second][site] = &column;
    }
  }
  return columns;
}

// A column without values has no say in the type, unless it has none anywhere.
AgreedVariable agree_on_column(std::span<v1::Offer::Column* const> at_sites, bool ranked) {
  const auto sound = [](const v1::Offer::Column* one) {
    return one != nullptr && one->problem().empty();
  };
  const bool any =
      std::ranges::any_of(at_sites, [&](auto* one) { return sound(one) && !one->empty(); });
  std::vector<const v1::Variable*> versions;
  for (const v1::Offer::Column* one : at_sites)
    versions.push_back(sound(one) && !(any && one->empty()) ? &one->variable() : nullptr);
  AgreedVariable agreed = agree(versions, ranked);
  // A category's levels and a number's range count only where every site declares them.
  std::erase(versions, nullptr);
  const auto all = [&](auto declares) { return std::ranges::all_of(versions, declares); };
  if (agreed.variable.type() != v1::VARIABLE_TYPE_ORDINAL &&
      !all([](auto* one) { return !one->levels().empty(); }))
    agreed.variable.clear_levels();
  if (!versions.empty() && all([](auto* one) { return one->low() < one->high(); })) {
    agreed.variable.set_low(std::ranges::min(versions, {}, &v1::Variable::low)->low());
    agreed.variable.set_high(std::ranges::max(versions, {}, &v1::Variable::high)->high());
  }
  return agreed;
}

// Where one site tells two levels apart by their letter case, all must.
void agree_on_case(std::span<v1::Offer::Column* const> at_sites) {
  const auto objects = [](const v1::Offer::Column* one) {
    return one != nullptr && one->problem().empty() && !one->any_case() &&
           one->variable().type() == v1::VARIABLE_TYPE_CATEGORICAL;
  };
  if (std::ranges::none_of(at_sites, objects)) return;
  for (v1::Offer::Column* one : at_sites) {
    if (one != nullptr) one->set_any_case(false);
  }
}

}  // namespace

void check_offer(const v1::Offer& offer, const Columns& columns, std::uint32_t least_floor) {
  const std::uint32_t floor = offer.report().min_cell();
  expect_sound(floor >= std::max(least_floor, 1U) && floor <= kLargestFloor,
               "it has no usable floor");
  check_report(offer.report(), floor);
  // Under `private` a cell has one count, and the analyses read its figures so.
  expect_sound(!(offer.report().counts_withheld() && offer.patients_recur()),
               "it counts rows as well as patients");
  expect_sound(offer.nonce().size() == 16 && offer.stamp().size() <= 256 &&
                   offer.credential().ByteSizeLong() <= kLargestCredential,
               "it has no usable keys");
  expect_sound(offer.columns_size() <= kMostColumns && offer.ByteSizeLong() <= kLargestSummary / 8,
               "it is too large");
  for (const v1::Offer::Column& column : offer.columns())
    expect_sound(!column.variable().name().empty(), "a column has no name");
  expect_sound(std::cmp_greater_equal(offer.columns_size(), columns.needed),
               "it has other variables than were asked for");
}

Agreement agree_on(std::vector<FromSite<v1::Offer>> offers, const Columns& columns,
                   Exclusions& excluded) {
  Agreement agreement;
  const auto versions = by_column(offers);
  std::vector<std::pair<v1::Offer::Column*, std::string>> set_aside;
  for (const auto& at_sites : versions) {
    const std::string name =
        lower_case((*std::ranges::find_if(at_sites, std::identity()))->variable().name());
    const bool needed = std::ranges::any_of(std::span(columns.names).first(columns.needed),
                                            [&](auto& one) { return lower_case(one) == name; });
    const AgreedVariable agreed = agree_on_column(at_sites, columns.ranked);
    agree_on_case(at_sites);
    if (!agreed.variable.name().empty()) agreement.variables.push_back(agreed.variable);
    for (std::size_t site = 0; site < offers.size(); ++site) {
      if (agreed.misfits[site].empty()) continue;
      if (needed) excluded.try_emplace(offers[site].site, agreed.misfits[site]);
      set_aside.emplace_back(at_sites[site], agreed.misfits[site]);
    }
  }
  // Again from the start, since a site that has gone may have swayed another column.
  if (std::erase_if(offers, [&](auto& from) { return excluded.contains(from.site); }) > 0)
    return agree_on(std::move(offers), columns, excluded);
  for (auto& [column, reason] : set_aside) column->set_problem(reason);

  bool noise = false;
  for (const auto& from : offers) {
    agreement.floor = std::max(agreement.floor, from.summary.report().min_cell());
    noise |= from.summary.report().noise();
  }
  if (noise) {
    agreement.floor = std::max(agreement.floor, privacy::kLeastNoisyFloor);
    agreement.noise = std::sqrt(static_cast<double>(offers.size()) *
                                privacy::noise_share(offers.size(), offers.size()));
  }
  agreement.offers = std::move(offers);
  return agreement;
}

}  // namespace cohortmap
