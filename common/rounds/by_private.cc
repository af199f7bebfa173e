#include "common/rounds/by_private.h"

#include <algorithm>
#include <set>

#include "common/base/text.h"
#include "common/base/text_table.h"
#include "common/privacy/accounting.h"
#include "common/rounds/by_totals.h"

namespace cohortmap {
namespace {

constexpr double kGlance = 0.3;
constexpr double kUsual = 1;
constexpr double kSharp = 3;

// The most that every site lets one question spend.
double common_limit(Sites& sites) {
  double limit = privacy::kMostEpsilon;
  for (const Site& site : sites.asked()) {
    const double own = site.state->budget().epsilon_per_question();
    if (privacy::is_epsilon(own)) limit = std::min(limit, own);
  }
  return limit;
}

Asking at_epsilon(const Asking& asking, double epsilon) {
  Asking made = asking;
  made.question.set_epsilon(epsilon);
  return made;
}

}  // namespace

// A site under `private` gives no count, so sites are counted in place of patients.
std::string reason_for_private(const Asking& asking, const v1::AskRequest& ask, Sites& sites) {
  if (ask.protection() == v1::PROTECTION_KIND_PRIVATE) return "It was asked for.";
  if (ask.protection() != v1::PROTECTION_KIND_UNSPECIFIED) {
    require(ask.epsilon() == 0, "--epsilon goes with --protection private.");
    return "";
  }
  if (ask.epsilon() != 0) return "An epsilon was asked for.";
  std::vector<std::string> only_private;
  std::size_t only_summaries = 0;
  for (const Site& site : sites.asked()) {
    if (!lack_of(asking.analysis, asking.question, *site.state).empty()) continue;
    const v1::ProtectionKind own = site.state->protection();
    if (own == v1::PROTECTION_KIND_PRIVATE) only_private.push_back(site.name);
    if (own <= v1::PROTECTION_KIND_SUMMARIES && asking.analysis.has_summaries()) ++only_summaries;
  }
  if (only_private.size() <= only_summaries) return "";
  return site_names_text(only_private) + (only_private.size() == 1 ? " accepts" : " accept") +
         " nothing less.";
}

Outcome ask_privately(const Asking& asking, const v1::AskRequest& ask, Sites& sites) {
  require(ask.epsilon() == 0 || privacy::is_epsilon(ask.epsilon()),
          "--epsilon must be from 0.01 to 1000.");
  if (const std::string reason = asking.analysis.against_totals(asking.request); !reason.empty())
    require(false, reason + " Under `private` no site gives those.");
  const double limit = common_limit(sites);
  const double epsilon = ask.epsilon() > 0 ? ask.epsilon() : std::min(kUsual, limit);
  Asking own = at_epsilon(asking, epsilon);
  if (ask.free_only()) {
    std::set<double> options{epsilon};
    for (const double usual : {kGlance, kUsual, kSharp}) options.insert(std::min(usual, limit));
    own.quoted.assign(options.begin(), options.end());
    own.least_epsilon = ask.epsilon();
    for (auto option = options.rbegin(); option != options.rend(); ++option) {
      if (*option < own.least_epsilon) break;
      if (auto stored = recall_totals(at_epsilon(asking, *option), sites))
        return std::move(*stored);
    }
  }
  auto found = ask_by_totals(own, sites, 1);
  if (found.index() == 0) return std::get<0>(std::move(found));
  throw Error(ErrorKind::kUnavailable, std::string(std::get<1>(found)) + " Ask again.");
}

}  // namespace cohortmap
