#include "common/analyses/design.h"

#include <array>
#include <cmath>

#include "common/analyses/graph_cells.h"
#include "common/analyses/private_fitting.h"
#include "common/rounds/bounds.h"
#include "common/rounds/earlier_agents.h"
#include "common/rounds/survey.h"
#include "common/rounds/variables.h"

namespace cohortmap {
namespace {

// The last character of Unicode, so that it sorts after every level and is never the reference.
constexpr std::string_view kWithheldLevel = "\U0010FFFF";

// Calls `each` with the level of each of the variable's columns in the design, and adds their
// names.
void add_names(const v1::Variable& variable, Design& design, const std::function<void(int)>& each) {
  design.last_width = width_of(variable, Role::kAttribute);
  const bool by_level = design.last_width > 1;
  for (int level = by_level ? 1 : 0; level < design.last_width; ++level) {
    each(level);
    design.names.push_back(!by_level ? variable.name()
                           : variable.levels(level) == kWithheldLevel
                               ? ""
                               : variable.name() + "=" + variable.levels(level));
  }
}

// Under `private` the count and the terms are one block, so a patient whose part is shortened
// weighs less in all of them alike. The patients are then counted by themselves.
Total sum_products(const Cases& cases, std::vector<v1::Feature>& features, Totals& totals,
                   Count& patients) {
  const Agreement& agreement = totals.agreement();
  if (!agreement.is_private()) {
    Total total = totals.sum_one(tally_of(cases.where, {}, v1::TERMS_PRODUCTS, features));
    patients = total.count();
    return total;
  }
  std::vector<v1::Feature*> each;
  each.reserve(features.size());
  for (v1::Feature& feature : features) each.push_back(&feature);
  scale_for_noise(cases.survey.columns, 3, each);
  const v1::Tally tally = tally_of(cases.where, {}, v1::TERMS_PRODUCTS, features);
  const std::size_t figures = shape_of(tally, false).stride();
  const std::vector<Total> first = totals.sum(
      std::array{lengths_of(agreement, tally, 0, figures, share_for_lengths(agreement, 0.08)),
                 counted(agreement, tally_of(cases.where))});
  patients = first[1].count();
  const double length =
      length_covering(first[0], 1, 4 + 2.0 * static_cast<double>(features.size()));
  totals.caveat("The few patients whose values lie far from the rest weigh less.");
  return totals.sum_one(bounded(agreement, tally, {{figures, length, totals.share_left()}}));
}

}  // namespace

v1::MomentsSummary pool_moments(std::vector<FromSite<v1::MomentsSummary>> summaries,
                                Exclusions& excluded) {
  for (auto& [site, summary, report] : summaries) {
    for (v1::Variable& variable : *summary.mutable_variables()) {
      if (const int level = folded_level(report, variable); level >= 0)
        variable.set_levels(level, std::string(kWithheldLevel));
    }
  }
  const std::vector<v1::Variable> variables = agree_or_exclude(summaries, true, excluded);
  std::vector<std::size_t> starts{0};
  for (const v1::Variable& variable : variables)
    starts.push_back(starts.back() + width_of(variable, Role::kAttribute));
  const std::size_t width = starts.back();
  require(width <= 2 * kWidestEncoding, "The categories have too many levels between the sites.");
  JointMoments all(width);
  for (const auto& [site, summary, report] : summaries) {
    if (excluded.contains(site)) continue;
    std::vector<std::size_t> targets;
    for (int i = 0; i < summary.variables_size(); ++i) {
      const v1::Variable& own = summary.variables(i);
      for (const std::size_t level : splits_by_level(own, Role::kAttribute)
                                         ? level_positions(own, variables[i])
                                         : std::vector<std::size_t>{0})
        targets.push_back(starts[i] + level);
    }
    JointMoments part(width);
    part.count = summary.patients();
    for (int i = 0; i < summary.mean_size(); ++i) {
      part.mean.at(targets[i]) = summary.mean(i);
      for (int j = 0; j < summary.mean_size(); ++j)
        part.scatter.at(targets[i] * width + targets[j]) =
            summary.scatter(i * summary.mean_size() + j);
    }
    all.add(part);
  }
  v1::MomentsSummary pooled;
  pooled.mutable_variables()->Add(variables.begin(), variables.end());
  pooled.set_patients(all.count);
  pooled.mutable_mean()->Add(all.mean.begin(), all.mean.end());
  pooled.mutable_scatter()->Add(all.scatter.begin(), all.scatter.end());
  return pooled;
}

Design design_of(const v1::MomentsSummary& pooled) {
  JointMoments all(pooled.mean_size());
  all.count = pooled.patients();
  all.mean.assign(pooled.mean().begin(), pooled.mean().end());
  all.scatter.assign(pooled.scatter().begin(), pooled.scatter().end());
  Design design;
  std::vector<std::size_t> kept;
  std::size_t start = 0;
  for (const v1::Variable& variable : pooled.variables()) {
    add_names(variable, design, [&](int level) { kept.push_back(start + level); });
    start += design.last_width;
  }
  design.moments = all.subset(kept);
  return design;
}

Design design_of(Totals& totals, std::span<const std::string> columns) {
  const Cases cases = survey_cases(totals, columns);
  Design design;
  std::vector<v1::Feature> features;
  std::vector<bool> varies;
  for (const SurveyedColumn& column : cases.survey.columns) {
    const bool by_level = splits_by_level(column.variable, Role::kAttribute);
    add_names(column.variable, design, [&](int level) {
      features.push_back(by_level ? measured_feature(column, level) : measured_feature(column));
      varies.push_back(by_level ? column.counts.size() > 1 : column.moments.varies());
    });
  }
  require(features.size() <= kWidestEncoding,
          "The attributes take more than " + std::to_string(kWidestEncoding) +
              " columns, counting each level of a category. Choose fewer.");
  Count patients;
  const Total total = sum_products(cases, features, totals, patients);
  const std::span<const double> terms = total.terms();
  const std::size_t size = features.size();
  JointMoments& moments = design.moments = JointMoments(size);
  moments.count = totals.agreement().require_enough(patients, "have every chosen column");
  moments.noise_of_ones = std::sqrt(total.noise);
  for (std::size_t i = 0, at = size; i < size; ++i) {
    moments.mean[i] = features[i].centre() + features[i].scale() * terms[i] / moments.count;
    moments.noise.push_back(features[i].scale() * moments.noise_of_ones);
    for (std::size_t j = 0; j <= i; ++j, ++at) {
      double products = terms[at] - terms[i] * terms[j] / moments.count;
      if (i == j && products < 4.5 * total.noise) varies[i] = false;
      if (!varies[i] || !varies[j]) products = 0;
      moments.scatter[i * size + j] = moments.scatter[j * size + i] =
          products * features[i].scale() * features[j].scale();
    }
  }
  return design;
}

}  // namespace cohortmap
