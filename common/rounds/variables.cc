#include "common/rounds/variables.h"

#include <algorithm>
#include <map>
#include <set>

#include "common/base/error.h"
#include "common/base/text.h"

namespace cohortmap {
namespace {

// Versions fit together when this is the same.
std::string kind_of(const v1::Variable& variable, bool ranked, const std::string& usual_unit) {
  switch (variable.type()) {
    case v1::VARIABLE_TYPE_NUMERIC:
    case v1::VARIABLE_TYPE_BINARY: {
      const std::string& unit = variable.unit().empty() ? usual_unit : variable.unit();
      return unit.empty() ? "numbers" : "numbers in " + unit;
    }
    case v1::VARIABLE_TYPE_DATE:
      return "dates";
    case v1::VARIABLE_TYPE_ORDINAL:
      if (ranked) {
        return "the scale " +
               join(std::vector(variable.levels().begin(), variable.levels().end()), " < ");
      }
      [[fallthrough]];
    default:
      return "text";
  }
}

// The most frequent; on a tie, the first in the alphabet, so that the order of sites is no matter.
std::string commonest(const std::map<std::string, int>& votes) {
  const auto best = std::max_element(votes.begin(), votes.end(),
                                     [](auto& a, auto& b) { return a.second < b.second; });
  return best == votes.end() ? "" : best->first;
}

bool tells_case_apart(const v1::Variable* version) {
  if (version == nullptr) return false;
  std::set<std::string> lowered;
  return !std::all_of(
      version->levels().begin(), version->levels().end(),
      [&](const std::string& level) { return lowered.insert(lower_case(level)).second; });
}

// Keeps one spelling of each level: the one that most sites have.
void merge_letter_cases(std::span<const v1::Variable* const> versions, v1::Variable& variable) {
  if (std::ranges::any_of(versions, tells_case_apart)) return;
  std::map<std::string, std::map<std::string, int>> spellings;
  for (const std::string& level : variable.levels()) spellings[lower_case(level)][level] = 0;
  for (const v1::Variable* version : versions) {
    for (const std::string& level :
         (version != nullptr ? *version : v1::Variable::default_instance()).levels()) {
      const auto known = spellings.find(lower_case(level));
      if (known != spellings.end() && known->second.contains(level)) ++known->second[level];
    }
  }
  variable.clear_levels();
  for (const auto& [lowered, votes] : spellings) variable.add_levels(commonest(votes));
}

}  // namespace

AgreedVariable agree(std::span<const v1::Variable* const> versions, bool ranked) {
  std::map<std::string, int> units;
  std::map<std::string, int> kinds;
  for (const v1::Variable* version : versions) {
    if (version != nullptr && !version->unit().empty()) ++units[version->unit()];
  }
  const std::string unit = commonest(units);
  for (const v1::Variable* version : versions) {
    if (version != nullptr) ++kinds[kind_of(*version, ranked, unit)];
  }
  const std::string usual = commonest(kinds);

  AgreedVariable agreed{{}, std::vector<std::string>(versions.size())};
  v1::Variable& variable = agreed.variable;
  std::set<std::string> seen;
  for (std::size_t i = 0; i < versions.size(); ++i) {
    if (versions[i] == nullptr) continue;
    const v1::Variable& version = *versions[i];
    if (const std::string kind = kind_of(version, ranked, unit); kind != usual) {
      agreed.misfits[i] = "Column " + quote(version.name()) + " holds " + kind + " here, but " +
                          usual + " at other sites.";
      continue;
    }
    if (variable.name().empty()) {
      variable.set_name(version.name());
      variable.set_type(version.type());
    }
    if (variable.type() != version.type()) {
      variable.set_type(usual == "text" ? v1::VARIABLE_TYPE_CATEGORICAL
                                        : v1::VARIABLE_TYPE_NUMERIC);
    }
    if (variable.label().empty()) variable.set_label(version.label());
    if (variable.unit().empty()) variable.set_unit(version.unit());
    if (variable.higher().empty()) variable.set_higher(version.higher());
    if (variable.lower().empty()) variable.set_lower(version.lower());
    // A level that is new goes after the one before it at its site, which keeps an ordinal order.
    auto& levels = *variable.mutable_levels();
    for (int at = 0; at < version.levels_size(); ++at) {
      if (!seen.insert(version.levels(at)).second) continue;
      variable.add_levels(version.levels(at));
      if (variable.type() != v1::VARIABLE_TYPE_ORDINAL) continue;
      const auto place = at == 0
                             ? levels.begin()
                             : std::find(levels.begin(), levels.end(), version.levels(at - 1)) + 1;
      std::rotate(place, levels.end() - 1, levels.end());
    }
  }
  auto& levels = *variable.mutable_levels();
  if (variable.type() != v1::VARIABLE_TYPE_CATEGORICAL) return agreed;
  merge_letter_cases(versions, variable);
  std::sort(levels.begin(), levels.end());
  return agreed;
}

std::vector<std::size_t> level_positions(const v1::Variable& site, const v1::Variable& agreed) {
  std::map<std::string, std::size_t> known;
  std::map<std::string, std::size_t> in_any_case;
  for (int at = 0; at < agreed.levels_size(); ++at) {
    known.emplace(agreed.levels(at), at);
    in_any_case.emplace(lower_case(agreed.levels(at)), at);
  }
  std::vector<std::size_t> positions;
  for (const std::string& level : site.levels()) {
    positions.push_back(
        known.contains(level)
            ? known[level]
            : in_any_case.try_emplace(lower_case(level), agreed.levels_size()).first->second);
  }
  return positions;
}

void tidy_names(google::protobuf::RepeatedPtrField<std::string>& names, int most,
                const std::string& what) {
  if (names.size() > most) {
    throw Error::shared(ErrorKind::kInput,
                        "Choose at most " + with_commas(most) + " " + what + ".");
  }
  google::protobuf::RepeatedPtrField<std::string> kept;
  std::set<std::string> seen;
  for (const std::string& name : names) {
    if (!trim(name).empty() && seen.insert(lower_case(trim(name))).second)
      kept.Add(std::string(trim(name)));
  }
  names.Swap(&kept);
}

}  // namespace cohortmap
