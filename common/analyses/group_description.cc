#include "common/analyses/group_description.h"

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <map>
#include <set>
#include <sstream>
#include <vector>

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

// Such as "age about 82" or "smoker in 40%". A date has no plain figure, and is empty.
std::string figure(const v1::Attribute& attribute, double mean) {
  const std::string label = within_phrase(attribute.label());
  if (attribute.type() == v1::VARIABLE_TYPE_DATE) return "";
  if (attribute.type() == v1::VARIABLE_TYPE_CATEGORICAL ||
      attribute.type() == v1::VARIABLE_TYPE_BINARY)
    return label + " in " + std::to_string(std::lround(100 * mean)) + "%";
  // Two digits of the SD.
  const int decimals =
      static_cast<int>(std::clamp(1 - std::floor(std::log10(attribute.sd())), 0.0, 9.0));
  std::ostringstream text;
  text << label << " about " << std::fixed << std::setprecision(decimals) << mean;
  return text.str();
}

// The same phrases in another order say the same.
std::multiset<std::string> phrases_of(const std::string& description) {
  std::multiset<std::string> phrases;
  for (std::size_t start = 0; start < description.size();) {
    const std::size_t end = std::min(description.find(", ", start), description.size());
    phrases.insert(description.substr(start, end - start));
    start = end + 2;
  }
  return phrases;
}

// Adds to each of these groups the figure of the attribute in which they lie furthest apart, of
// those whose figures differ. Returns false if there is none.
bool tell_apart(std::span<v1::Group* const> twins, const v1::GraphResult& result) {
  int best = -1;
  double widest = 0;
  for (int i = 0; i < result.attributes_size(); ++i) {
    const v1::Attribute& attribute = result.attributes(i);
    if (attribute.sd() == 0) continue;
    const auto [low, high] =
        std::ranges::minmax(twins, {}, [i](const v1::Group* group) { return group->mean(i); });
    const double gap = (high->mean(i) - low->mean(i)) / attribute.sd();
    if (gap > widest && figure(attribute, low->mean(i)) != figure(attribute, high->mean(i))) {
      best = i;
      widest = gap;
    }
  }
  if (best < 0) return false;
  for (v1::Group* group : twins)
    *group->mutable_description() += ", " + figure(result.attributes(best), group->mean(best));
  return true;
}

}  // namespace

void describe_groups(v1::GraphResult& result, std::span<const v1::Variable* const> sources) {
  for (v1::Group& group : *result.mutable_groups())
    group.set_description(describe_group(group, result, sources));
  for (bool parted = true; parted;) {
    parted = false;
    std::map<std::multiset<std::string>, std::vector<v1::Group*>> alike;
    for (v1::Group& group : *result.mutable_groups())
      alike[phrases_of(group.description())].push_back(&group);
    for (const auto& [phrases, twins] : alike) {
      if (twins.size() < 2) continue;
      parted = true;
      if (tell_apart(twins, result)) continue;
      for (std::size_t i = 0; i < twins.size(); ++i)
        *twins[i]->mutable_description() += ", part " + std::to_string(i + 1);
    }
  }
}

}  // namespace cohortmap
