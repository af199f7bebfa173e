#include "common/rounds/sites.h"

#include <algorithm>

#include "common/base/clock.h"
#include "common/base/digest.h"
#include "common/base/text.h"
#include "common/wire/release_rules.h"

namespace cohortmap {
namespace {

constexpr std::size_t kLongestReason = 1000;
constexpr std::size_t kLargestReport = 1U << 18U;

}  // namespace

std::string site_names_text(std::span<const std::string> names) {
  return names.size() > 4 ? with_commas(names.size()) + " sites" : join(names, ", ");
}

Contribution absent(const std::string& site, v1::SiteStatus status, const std::string& reason,
                    bool bad_input) {
  Contribution part{.bad_input = bad_input};
  part.report.set_name(site);
  part.report.set_status(status);
  part.report.set_reason(printable(reason.substr(0, kLongestReason)));
  return part;
}

Contribution checked_summary(const std::string& site, const Analysis& analysis,
                             const v1::Question& question, const v1::Release& release) {
  expect_sound(release.ByteSizeLong() <= kLargestSummary, "it is too large");
  const std::uint32_t floor = std::max(release.report().min_cell(), question.min_cell());
  check_report(release.report(), floor);
  analysis.check(question.request(), release.summary(), floor);
  Contribution part{.report = release.report(), .summary = release.summary().SerializeAsString()};
  part.digest = sha256(part.summary);
  part.report.set_name(site);
  part.report.clear_reason();
  part.report.set_status(v1::SITE_STATUS_ANSWERED);
  return part;
}

std::string lack_of(const Analysis& analysis, const v1::Question& question,
                    const v1::SiteState& state) {
  // Such an agent would pass over the fields that it does not know, and answer another question.
  if (state.protocol() == 1 &&
      (question.selection().has_groups() || !question.selection().derived().empty())) {
    return "The site's agent (" + state.software() +
           ") is too old for saved groups and derived variables.";
  }
  if (std::ranges::find(state.analyses(), analysis.name()) != state.analyses().end()) return "";
  return "The site does not offer " + quote(analysis.name()) +
         ": its policy does not permit it, or its agent (" + state.software() + ") lacks it.";
}

void require_answers(std::span<const Contribution> absent, std::size_t sites, bool all) {
  const bool none = absent.size() == sites;
  if (absent.empty() || (!none && !all)) return;
  std::map<std::string, std::vector<std::string>> by_reason;
  bool bad_input = none && std::ranges::any_of(absent, &Contribution::bad_input);
  for (const Contribution& part : absent) {
    bad_input &= part.bad_input || part.report.status() == v1::SITE_STATUS_OFFLINE;
    by_reason[part.report.reason()].push_back(part.report.name());
  }
  std::string message = none ? "No site answered." : "Not every site answered.";
  for (auto& [reason, names] : by_reason) {
    const std::size_t count = names.size();
    if (count > 5) names.resize(3);
    message += "\n  " + join(names, ", ") +
               (count > 5 ? " and " + std::to_string(count - 3) + " more" : "") + ": " + reason;
  }
  throw Error(bad_input ? ErrorKind::kInput : ErrorKind::kUnavailable, message);
}

void check_report(const v1::SiteReport& report, std::uint32_t floor) {
  expect_sound(report.ByteSizeLong() <= kLargestReport, "it is too large");
  const auto& released = report.released_at();
  expect_sound(released.seconds() >= 0 && released.seconds() < 100 * now() && released.nanos() == 0,
               "its time is impossible");
  check_release_rules(report, floor);
}

}  // namespace cohortmap
