#include "common/analyses/group_rule.h"

#include <algorithm>
#include <set>

#include "common/base/text.h"
#include "common/rounds/analysis.h"

namespace cohortmap {
namespace {

constexpr int kMostGroups = 200;
constexpr int kMostFeatures = 400;
constexpr std::size_t kLongestName = 100;

}  // namespace

void check_rule(const v1::GroupRule& rule) {
  require(rule.names_size() <= kMostGroups && rule.nearest().features_size() <= kMostFeatures &&
              rule.where_size() <= 2 * kMostFeatures,
          "The rule for the groups has too many groups or attributes.");
  const std::size_t width = rule.nearest().features_size();
  require(!rule.names().empty() && width > 0 && !rule.nearest().second() &&
              std::cmp_equal(rule.nearest().centres_size(), width * rule.names_size()),
          "The rule for the groups needs one name and one centre for each group.");
  (void)cells_of(nearest_axis(rule.nearest()));
  std::set<std::string> names;
  for (const std::string& name : rule.names()) {
    require(!name.empty() && name.size() <= kLongestName && trim(name) == name &&
                printable(name) == name,
            "A group's name must be 1 to " + with_commas(kLongestName) +
                " characters on one line, without spaces at its ends.");
    require(names.insert(name).second, "Two groups are named " + quote(name) + ".");
  }
  for (const std::string& column : columns_read_by(rule)) {
    require(lower_case(column) != kGroupColumn,
            "Groups that were found from a column named \"group\" cannot be kept under that name.");
  }
}

std::vector<std::string> columns_read_by(const v1::GroupRule& rule) {
  std::vector<std::string> names;
  const auto add = [&](const std::string& name) {
    if (std::ranges::count(names, name) == 0) names.push_back(name);
  };
  for (const v1::Feature& feature : rule.nearest().features()) add(feature.column());
  for (const v1::Condition& condition : rule.where()) add(condition.column());
  return names;
}

}  // namespace cohortmap
