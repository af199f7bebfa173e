#include "common/rounds/earlier_agents.h"

#include <algorithm>
#include <vector>

#include "cohortmap/v1/codes.pb.h"
#include "common/base/text.h"
#include "common/rounds/sites.h"
#include "common/terminology/node_filter.h"

namespace cohortmap {
namespace {

constexpr std::string_view kFolded = " are folded into \"other\".";
constexpr std::string_view kMisplaced = " are counted with its commonest level.";

bool says(const v1::SiteReport& report, std::string_view words) {
  return std::any_of(report.withheld().begin(), report.withheld().end(),
                     [&](const std::string& said) { return said.find(words) != said.npos; });
}

bool says_of(const v1::SiteReport& report, const v1::Variable& variable, std::string_view ending) {
  return says(report, ("Rare levels of " + quote(variable.name())).append(ending));
}

}  // namespace

int folded_level(const v1::SiteReport& report, const v1::Variable& variable) {
  const int last = variable.levels_size() - 1;
  return last >= 0 && variable.levels(last) == "other" && says_of(report, variable, kFolded) ? last
                                                                                             : -1;
}

bool inflates_commonest(const v1::SiteReport& report, const v1::Variable& variable) {
  return says_of(report, variable, kMisplaced);
}

void mark_if_lowered(v1::SiteReport& report) {
  if (says(report, kFolded) || says(report, kMisplaced) || says(report, "by only a few patients."))
    report.set_lowered(true);
}

v1::Question for_earlier_agent(v1::Question question) {
  question.mutable_selection()->set_where(
      terminology::for_first_codes(question.selection().where()));
  if (v1::CodesRequest codes; question.request().UnpackTo(&codes)) {
    codes.set_compare(terminology::for_first_codes(codes.compare()));
    question.mutable_request()->PackFrom(codes);
  }
  return question;
}

std::string misplaced_levels_caveat(std::span<const v1::SiteReport> reports) {
  std::vector<std::string> names;
  for (const v1::SiteReport& report : reports) {
    if (says(report, kMisplaced)) names.push_back(report.name());
  }
  if (names.empty()) return "";
  return "Agents of an earlier release count a few patients under a level that is not theirs (" +
         site_names_text(names) +
         "). Counts of that level are withheld, but groups and models include them until the "
         "agents are upgraded.";
}

}  // namespace cohortmap
