#include "common/analyses/relations_pool.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "common/analyses/relations.h"
#include "common/base/text.h"
#include "common/relations/scores.h"
#include "common/rounds/variables.h"
#include "common/statistics/linear.h"
#include "common/statistics/moments.h"
#include "common/statistics/significance.h"

namespace cohortmap {
namespace {

using Pair = v1::RelationsSummary::Pair;
using Summaries = std::span<const FromSite<v1::RelationsSummary>>;

// One site's version of a pair, whose x may be the consortium's y.
struct Share {
  const std::string* site;
  const Pair* pair;
  bool reversed;

  [[nodiscard]] JointMoments moments() const {
    JointMoments joint(2);
    const double products =
        pair->pearson() * std::sqrt(pair->scatter_x()) * std::sqrt(pair->scatter_y());
    joint.count = pair->patients();
    joint.mean = {pair->mean_x(), pair->mean_y()};
    joint.scatter = {pair->scatter_x(), products, products, pair->scatter_y()};
    if (reversed) {
      std::ranges::reverse(joint.mean);
      std::ranges::reverse(joint.scatter);
    }
    return joint;
  }

  [[nodiscard]] double cr2_xy() const { return reversed ? pair->cr2_yx() : pair->cr2_xy(); }
  [[nodiscard]] double cr2_yx() const { return reversed ? pair->cr2_xy() : pair->cr2_yx(); }
};

struct Asked {
  bool pearson;
  relations::Wanted binned;

  // For Relation and RelationAtSite alike.
  template <typename Target>
  void set_binned(const relations::Scores& scores, Target& target) const {
    if (binned.cr2) target.set_cr2_xy(scores.cr2_xy);
    if (binned.cr2) target.set_cr2_yx(scores.cr2_yx);
    if (binned.mi3) target.set_mi3(scores.mi3);
    if (binned.mi3_plus) target.set_mi3_plus(scores.mi3_plus);
  }
};

// Over the sites that scored the pair, weighted by their patients.
template <typename Read>
Moments across(std::span<const Share> shares, Read read) {
  Moments all;
  for (const Share& share : shares) {
    if (share.pair->scored())
      all.add({static_cast<double>(share.pair->patients()), read(share), 0});
  }
  return all;
}

void pool_binned(std::span<const Share> shares, const Asked& asked, bool several,
                 v1::Relation& out) {
  const Moments xy = across(shares, [](auto& share) { return share.cr2_xy(); });
  const Moments yx = across(shares, [](auto& share) { return share.cr2_yx(); });
  const Moments mi3 = across(shares, [](auto& share) { return share.pair->mi3(); });
  const Moments plus = across(shares, [](auto& share) { return share.pair->mi3_plus(); });
  if (xy.count == 0)
    return out.set_reason("There are not enough varying rows in one place to bin.");
  asked.set_binned({0, xy.mean, yx.mean, mi3.mean, plus.mean}, out);
  const auto chance = [&](float (v1::ByMeasure::*measure)() const) {
    return across(shares, [&](auto& share) { return (share.pair->chance().*measure)(); }).mean;
  };
  out.mutable_chance()->set_cr2(chance(&v1::ByMeasure::cr2));
  out.mutable_chance()->set_mi3(chance(&v1::ByMeasure::mi3));
  out.mutable_chance()->set_mi3_plus(chance(&v1::ByMeasure::mi3_plus));
  if (!several) return;

  const auto sd = [](const Moments& all) { return std::sqrt(all.scatter / all.count); };
  v1::ByMeasure& spread = *out.mutable_spread();
  if (asked.pearson)
    spread.set_pearson(sd(across(shares, [](auto& share) { return share.pair->pearson(); })));
  spread.set_cr2(sd(xy.mean >= yx.mean ? xy : yx));
  spread.set_mi3(sd(mi3));
  spread.set_mi3_plus(sd(plus));
  for (const Share& share : shares) {
    const Pair& pair = *share.pair;
    v1::RelationAtSite& site = *out.add_sites();
    site.set_site(*share.site);
    site.set_n(pair.patients());
    if (!pair.scored()) continue;
    if (asked.pearson) site.set_pearson(pair.pearson());
    asked.set_binned({0, share.cr2_xy(), share.cr2_yx(), pair.mi3(), pair.mi3_plus()}, site);
  }
}

// False if the pair gets no score at all.
bool pool_pair(std::span<const Share> shares, const Asked& asked, bool several, v1::Relation& out) {
  JointMoments all(2);
  for (const Share& share : shares) all.add(share.moments());
  out.set_n(all.count);
  if (all.count < relations::kFewestRows) {
    out.set_reason("Too few rows have both values.");
    return false;
  }
  if (!all.varies(0) || !all.varies(1)) {
    out.set_reason(quote(all.varies(0) ? out.y() : out.x()) +
                   " is constant in the rows that have both values.");
    return false;
  }
  if (asked.pearson) {
    out.set_pearson(std::clamp(correlations(all)[1], -1.0, 1.0));
    // Fisher's z, two-sided, at 1%.
    const double noise = shares[0].pair->pearson_noise();
    out.mutable_chance()->set_pearson(
        std::tanh(2.576 * std::hypot(1 / std::sqrt(all.count - 3), noise)));
    out.set_pearson_margin(kNormal95 * noise);
  }
  pool_binned(shares, asked, several, out);
  return true;
}

// Gives the position among `variables` of each variable of each site.
std::vector<std::vector<std::size_t>> match_variables(Summaries summaries, Exclusions& excluded,
                                                      std::vector<v1::Variable>& variables) {
  std::map<std::string, std::size_t> by_name;
  std::vector<std::vector<const v1::Variable*>> versions;
  std::vector<std::vector<std::size_t>> positions(summaries.size());
  for (std::size_t site = 0; site < summaries.size(); ++site) {
    for (const v1::Variable& variable : summaries[site].summary.variables()) {
      const auto [at, fresh] = by_name.emplace(lower_case(variable.name()), versions.size());
      if (fresh) versions.emplace_back(summaries.size());
      versions[at->second][site] = &variable;
      positions[site].push_back(at->second);
    }
  }
  require(std::ssize(versions) <= kMostRelatedVariables,
          "The sites have too many variables between them. Choose some with --attributes.");
  for (const auto& at_sites : versions) {
    AgreedVariable agreed = agree(at_sites, true);
    for (std::size_t site = 0; site < summaries.size(); ++site) {
      if (!agreed.misfits[site].empty()) excluded[summaries[site].site] = agreed.misfits[site];
    }
    variables.push_back(std::move(agreed.variable));
  }
  return positions;
}

// Why no pair with this variable can have a score; empty if one may.
std::string unusable(std::size_t variable, std::size_t size,
                     std::span<const std::vector<Share>> shares) {
  Moments seen;
  double most = 0;
  for (std::size_t other = 0; other < size && size > 1; ++other) {
    const std::size_t side = variable < other ? 0 : 1;
    double rows = 0;
    for (const Share& share :
         shares[std::min(variable, other) * size + std::max(variable, other)]) {
      const JointMoments joint = share.moments();
      seen.add({joint.count, joint.mean[side], joint.at(side, side)});
      rows += joint.count;
    }
    most = std::max(most, rows);
    if (most >= relations::kFewestRows && seen.varies()) return "";
  }
  if (size == 1) return "There is no other variable to relate it to.";
  if (most >= relations::kFewestRows) return "It is constant.";
  return "Fewer than " + std::to_string(relations::kFewestRows) +
         " rows have it together with another variable.";
}

}  // namespace

void add_sites_scores(const v1::RelationsResult& by_site, v1::RelationsResult& result) {
  std::map<std::pair<std::string, std::string>, const v1::Relation*> known;
  for (const v1::Relation& pair : by_site.pairs())
    known[{lower_case(pair.x()), lower_case(pair.y())}] = &pair;
  for (v1::Relation& pair : *result.mutable_pairs()) {
    const auto same = known.find({lower_case(pair.x()), lower_case(pair.y())});
    if (same == known.end() || !same->second->has_spread()) continue;
    *pair.mutable_sites() = same->second->sites();
    *pair.mutable_spread() = same->second->spread();
  }
}

v1::RelationsResult pool_relations(const v1::RelationsRequest& request, Summaries summaries,
                                   Exclusions& excluded) {
  std::vector<v1::Variable> variables;
  const auto positions = match_variables(summaries, excluded, variables);
  const std::size_t size = variables.size();
  v1::RelationsResult result;
  std::set<std::string> named;
  for (const v1::Variable& variable : variables) named.insert(lower_case(variable.name()));
  std::vector<std::vector<Share>> shares(size * size);
  for (std::size_t site = 0; site < summaries.size(); ++site) {
    const auto& [name, summary, report] = summaries[site];
    if (excluded.contains(name)) continue;
    for (const Pair& pair : summary.pairs()) {
      const std::size_t x = positions[site][pair.x()];
      const std::size_t y = positions[site][pair.y()];
      shares[std::min(x, y) * size + std::max(x, y)].push_back({&name, &pair, x > y});
    }
    for (const v1::UnscoredColumn& column : summary.skipped()) {
      if (named.insert(lower_case(column.name())).second) *result.add_skipped() = column;
    }
  }

  std::vector<std::size_t> usable;
  for (std::size_t i = 0; i < size; ++i) {
    if (const std::string reason = unusable(i, size, shares); !reason.empty()) {
      v1::UnscoredColumn& column = *result.add_skipped();
      column.set_name(variables[i].name());
      column.set_reason(reason);
    } else {
      usable.push_back(i);
      *result.add_variables() = variables[i];
    }
  }
  const auto wants = [&](v1::Measure measure) {
    return std::ranges::count(request.measures(), measure) > 0;
  };
  const Asked asked{wants(v1::MEASURE_PEARSON),
                    {wants(v1::MEASURE_CR2), wants(v1::MEASURE_MI3), wants(v1::MEASURE_MI3_PLUS)}};
  for (auto x = usable.begin(); x != usable.end(); ++x) {
    for (auto y = x + 1; y != usable.end(); ++y) {
      v1::Relation& pair = *result.add_pairs();
      pair.set_x(variables[*x].name());
      pair.set_y(variables[*y].name());
      if (pool_pair(shares[*x * size + *y], asked, summaries.size() > 1, pair))
        result.set_scored_pairs(result.scored_pairs() + 1);
    }
  }
  return result;
}

}  // namespace cohortmap
