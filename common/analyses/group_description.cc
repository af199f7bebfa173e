#include "common/analyses/group_description.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "common/base/text.h"

namespace cohortmap {
namespace {

// "Resting pressure" reads as "resting pressure" within a phrase, but "HbA1c" stays.
std::string within_phrase(const std::string& label) {
  const std::string first = label.substr(0, label.find(' '));
  const bool plain = first.size() > 1 && lower_case(first.substr(1)) == first.substr(1);
  return plain ? lower_case(label.substr(0, 1)) + label.substr(1) : label;
}

std::string comparative(const v1::Variable& variable, const std::string& label, bool above) {
  const std::string& given = above ? variable.higher() : variable.lower();
  if (!given.empty()) return given;
  const std::string name = lower_case(variable.name());
  if (name == "age" || name == "age_years") return above ? "older" : "younger";
  if (name == "time_in_hospital" || name == "length_of_stay" || name == "los") {
    return above ? "longer stay" : "shorter stay";
  }
  if (variable.type() == v1::VARIABLE_TYPE_DATE) return (above ? "later " : "earlier ") + label;
  return (above ? "higher " : "lower ") + label;
}

std::string phrase(const v1::Variable& variable, const v1::Attribute& attribute, double mean,
                   double z) {
  const std::string label = within_phrase(attribute.label());
  if (variable.type() == v1::VARIABLE_TYPE_CATEGORICAL)
    return mean > 0.8 ? label : "more often " + label;
  if (variable.type() == v1::VARIABLE_TYPE_BINARY && variable.higher().empty()) {
    if (z > 0) return (mean > 0.8 ? "with " : "more often with ") + label;
    return (mean < 0.2 ? "without " : "less often with ") + label;
  }
  const std::string words = comparative(variable, label, z > 0);
  const bool gradable = words.substr(0, words.find(' ')).ends_with("er");
  return std::abs(z) >= 1.5 && gradable ? "much " + words : words;
}

}  // namespace

std::string describe_group(const v1::Group& group, const v1::GraphResult& result,
                           std::span<const v1::Variable* const> sources) {
  std::vector<std::pair<double, int>> notable;
  for (int i = 0; i < result.attributes_size(); ++i) {
    const v1::Attribute& attribute = result.attributes(i);
    if (attribute.sd() == 0) continue;
    const double z = (group.mean(i) - attribute.mean()) / attribute.sd();
    // The levels that a group lacks follow from those that it has.
    if ((attribute.type() == v1::VARIABLE_TYPE_CATEGORICAL ? z : std::abs(z)) >= 0.5)
      notable.emplace_back(z, i);
  }
  std::stable_sort(notable.begin(), notable.end(),
                   [](auto& a, auto& b) { return std::abs(a.first) > std::abs(b.first); });
  std::vector<std::string> phrases;
  std::set<const v1::Variable*> named;
  for (const auto& [z, i] : notable) {
    if (phrases.size() < 3 && named.insert(sources[i]).second) {
      phrases.push_back(phrase(*sources[i], result.attributes(i), group.mean(i), z));
    }
  }
  return phrases.empty() ? "close to average" : join(phrases, ", ");
}

}  // namespace cohortmap
