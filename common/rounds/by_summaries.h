// A question answered from each site's own summary: all at once, or from site to site.
#pragma once

#include "common/rounds/sites.h"

namespace cohortmap {

// A researcher's request, ready to be put to the sites.
struct Asking {
  const Analysis& analysis;
  Any request;            // Complete.
  v1::Question question;  // As the sites get it.
  std::uint32_t seed = 0;
  bool require_all = false;
  // If any, nothing may be spent: these epsilons are quoted, unless the rounds are stored at one
  // of them that is `least_epsilon` or more. They rise.
  std::vector<double> quoted;
  double least_epsilon = 0;
};

// The stage that is reported once for each merge that is computed.
inline constexpr std::string_view kMerging = "merging";

Outcome ask_by_summaries(const Asking& asking, Sites& sites);

// Of the sites that gave one. Nothing if a summary has gone from the cache in the meantime.
std::optional<v1::Merge> merge_summaries(const Analysis& analysis, const v1::Question& question,
                                         std::span<const Contribution> parts, Sites& sites);

}  // namespace cohortmap
