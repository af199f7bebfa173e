// What one question under `private` may spend, over all its attempts, and what follows from that:
// the margins, the fewest patients, and the quote.
#pragma once

#include "cohortmap/v1/query.pb.h"
#include "common/privacy/accounting.h"
#include "common/rounds/analysis.h"

namespace cohortmap {

// Every question begins by counting its patients, at this share.
inline constexpr double kHeadcountShare = 0.01;

// Sets the agreement's fields for a question that may spend `rho`, with its noise shared among
// `honest` of the sites. `least_floor` is the sites' own.
void plan_spending(const Outlook& outlook, privacy::Rho rho, std::uint32_t honest,
                   std::uint32_t least_floor, Agreement& agreement);

// Throws kInput, with the epsilon that would do, if the result would be mostly noise.
void require_enough_patients(const Outlook& outlook, const Agreement& agreement);

// Why a site with this limit is out of a question that asks for more.
std::string limit_on_epsilon(double most);

inline privacy::Rho left_of(const v1::Budget& budget) {
  return budget.rho_budget() - std::min(budget.rho_budget(), budget.rho_spent());
}

// Gives the protection the budget of the site in the result that has least left, if any keeps one.
void note_budget(std::span<const v1::SiteReport> reports, v1::Protection& protection);

// For an agreement that was planned at this epsilon.
v1::Quote::Option option_of(const Outlook& outlook, const Agreement& agreement, double epsilon,
                            const v1::Budget& budget);

}  // namespace cohortmap
