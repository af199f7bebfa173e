// Matching one variable across sites.
#pragma once

#include <map>
#include <span>
#include <string>
#include <vector>

#include "cohortmap/v1/variable.pb.h"

namespace cohortmap {

inline bool has_levels(const v1::Variable& variable) {
  return variable.type() == v1::VARIABLE_TYPE_CATEGORICAL ||
         variable.type() == v1::VARIABLE_TYPE_ORDINAL;
}

// The sites' versions of one variable, as one.
struct AgreedVariable {
  // With the levels of all the sites that fit: sorted, or in their ordinal order. Categories
  // that differ only in letter case are one, unless some site has both.
  v1::Variable variable;
  // For each version, why it does not fit; empty if it does.
  std::vector<std::string> misfits;
};

// Where types, units or ordinal scales differ, the kind that most sites have stands. A null
// version fits and adds nothing. With `ranked`, ordinal values are positions, so scales must match.
AgreedVariable agree(std::span<const v1::Variable* const> versions, bool ranked);

// For summaries that list the same `variables` in the same order: those variables as one. A site
// with a version that does not fit goes into `excluded`, by name and with the reason.
template <typename FromSites>
std::vector<v1::Variable> agree_or_exclude(const FromSites& summaries, bool ranked,
                                           std::map<std::string, std::string>& excluded) {
  std::vector<v1::Variable> variables;
  for (int i = 0; i < summaries[0].summary.variables_size(); ++i) {
    std::vector<const v1::Variable*> versions;
    versions.reserve(summaries.size());
    for (const auto& from : summaries) versions.push_back(&from.summary.variables(i));
    const AgreedVariable agreed = agree(versions, ranked);
    for (std::size_t site = 0; site < summaries.size(); ++site) {
      if (!agreed.misfits[site].empty()) excluded[summaries[site].site] = agreed.misfits[site];
    }
    variables.push_back(agreed.variable);
  }
  return variables;
}

// Where each of the site's levels is among the agreed ones.
std::vector<std::size_t> level_positions(const v1::Variable& site, const v1::Variable& agreed);

// Trims the names and drops repeats in any letter case. Throws past `most`.
void tidy_names(google::protobuf::RepeatedPtrField<std::string>& names, int most,
                const std::string& what);

}  // namespace cohortmap
