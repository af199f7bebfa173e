#include "common/analyses/describe.h"

#include <algorithm>

#include "cohortmap/v1/describe.pb.h"
#include "common/analyses/describe_totals.h"
#include "common/base/text.h"
#include "common/rounds/earlier_agents.h"
#include "common/rounds/readings.h"
#include "common/rounds/variables.h"
#include "common/statistics/moments.h"

namespace cohortmap {
namespace {

using SiteColumn = v1::DescribeSummary::Column;

void warn_of_distant_sites(v1::ColumnDescription& column) {
  if (column.type() != v1::VARIABLE_TYPE_NUMERIC) return;
  std::vector<v1::ColumnAtSite*> sites;
  std::vector<v1::Gauge> gauges;
  for (v1::ColumnAtSite& site : *column.mutable_sites()) {
    if (!site.problem().empty()) continue;
    sites.push_back(&site);
    v1::Gauge& gauge = gauges.emplace_back();
    gauge.set_mean(site.mean());
    gauge.set_sd(site.sd());
    gauge.set_discrete(column.discrete());
  }
  const std::vector<std::string> warnings = warnings_of_distance(gauges);
  for (std::size_t i = 0; i < sites.size(); ++i)
    sites[i]->set_warning(std::string(trim(warnings[i] + " " + sites[i]->warning())));
}

// An agent of protocol 1 counts patients under levels that they do not have. Those levels go.
void withhold_false_levels(SiteColumn& column, const v1::SiteReport& report) {
  auto& counts = *column.mutable_level_patients();
  auto& names = *column.mutable_variable()->mutable_levels();
  if (column.has_withheld_patients() || counts.empty()) return;
  const auto withhold = [&](std::ptrdiff_t level) {
    column.set_withheld_patients(column.withheld_patients() + counts[static_cast<int>(level)]);
    counts.erase(counts.begin() + level);
    names.erase(names.begin() + level);
  };
  if (column.few_missing() || inflates_commonest(report, column.variable()))
    withhold(std::max_element(counts.begin(), counts.end()) - counts.begin());
  if (const int folded = folded_level(report, column.variable()); folded >= 0) withhold(folded);
}

void add_site(const SiteColumn& from, const v1::Variable& agreed, v1::ColumnAtSite& site,
              v1::ColumnDescription& column) {
  site.set_mean(from.mean());
  site.set_sd(Moments{static_cast<double>(from.known_patients()), 0, from.scatter()}.sd());
  site.set_withheld(from.withheld_patients());
  column.set_count(column.count() + site.count());
  column.set_withheld(column.withheld() + site.withheld());
  column.set_discrete(column.discrete() && from.discrete());
  const std::vector<std::size_t> positions = level_positions(from.variable(), agreed);
  for (int i = 0; i < from.level_patients_size(); ++i) {
    v1::LevelCount& level = *site.add_levels();
    level.set_name(from.variable().levels(i));
    level.set_count(from.level_patients(i));
    level.set_at_least(site.withheld() > 0);
    v1::LevelCount& total = *column.mutable_levels(static_cast<int>(positions[i]));
    total.set_count(total.count() + level.count());
  }
}

// `at_sites` has null for a site without the column.
v1::ColumnDescription describe_column(std::span<const SiteColumn* const> at_sites,
                                      std::span<const FromSite<v1::DescribeSummary>> summaries) {
  std::vector<const v1::Variable*> versions;
  for (const SiteColumn* from : at_sites) {
    versions.push_back(from != nullptr && from->problem().empty() ? &from->variable() : nullptr);
  }
  const AgreedVariable agreed = agree(versions, false);
  const v1::Variable& variable = agreed.variable.name().empty()
                                     ? (*std::find_if(at_sites.begin(), at_sites.end(),
                                                      [](auto* from) { return from != nullptr; }))
                                           ->variable()
                                     : agreed.variable;
  v1::ColumnDescription column;
  column.set_name(variable.name());
  column.set_type(variable.type());
  column.set_label(variable.label());
  column.set_unit(variable.unit());
  column.set_discrete(!agreed.variable.name().empty());
  for (const std::string& level : variable.levels()) column.add_levels()->set_name(level);
  Moments total;
  for (std::size_t i = 0; i < at_sites.size(); ++i) {
    v1::ColumnAtSite& site = *column.add_sites();
    site.set_site(summaries[i].site);
    if (at_sites[i] == nullptr) {
      site.set_problem("The site does not offer this column.");
      continue;
    }
    const SiteColumn& from = *at_sites[i];
    site.set_type(from.variable().type());
    site.set_count(from.known_patients());
    site.set_missing(from.missing_patients());
    site.set_few_missing(from.few_missing());
    site.set_problem(from.problem() + agreed.misfits[i]);
    if (summaries[i].report.sampled())
      site.set_warning("These figures are of a sample of the site's patients.");
    column.set_missing(column.missing() + site.missing());
    column.set_few_missing(column.few_missing() || site.few_missing());
    if (!site.problem().empty()) continue;
    add_site(from, variable, site, column);
    total.add({static_cast<double>(from.known_patients()), from.mean(), from.scatter()});
  }
  for (v1::LevelCount& level : *column.mutable_levels()) level.set_at_least(column.withheld() > 0);
  column.set_mean(total.mean);
  column.set_sd(total.sd());
  warn_of_distant_sites(column);
  return column;
}

class Describe final : public SummarisedAnalysisOf<v1::DescribeRequest, v1::DescribeSummary,
                                                   v1::DescribeResult, v1::DescribeResult> {
  [[nodiscard]] std::string name() const override { return "describe"; }

  [[nodiscard]] cli::Usage usage() const override {
    return {&v1::DescribeRequest::default_instance(),
            "Show what the sites hold: each column's type, completeness and distribution",
            "--site north.csv --site south.csv",
            {{"--columns", "A,B", "Only these columns"}}};
  }

  void fill_in(v1::DescribeRequest& request) const override {
    tidy_names(*request.mutable_columns(), 10'000, "columns");
  }

  [[nodiscard]] bool suits_databases(const Any&) const override { return true; }

  [[nodiscard]] Outlook outlook_of(const v1::DescribeRequest&,
                                   const Agreement& agreement) const override {
    return outlook_of_description(agreement);
  }

  [[nodiscard]] Columns columns_of(const v1::DescribeRequest& request) const override {
    return {.names = {request.columns().begin(), request.columns().end()},
            .unnamed = Columns::Unnamed::kAll,
            .ranked = false};
  }

  [[nodiscard]] v1::DescribeResult total(const v1::DescribeRequest& request, Totals& totals,
                                         std::uint32_t) const override {
    return describe_totals(request, totals);
  }

  void check_shape(const v1::DescribeRequest&, const v1::DescribeSummary& summary) const override {
    for (const SiteColumn& column : summary.columns()) {
      expect_sound(!column.variable().name().empty(), "a column has no name");
      expect_sound(column.scatter() >= 0, "a variance is negative");
      expect_sound(column.level_patients_size() == column.variable().levels_size(),
                   "levels and counts do not match");
    }
  }

  v1::DescribeResult merge(const v1::DescribeRequest&,
                           std::vector<FromSite<v1::DescribeSummary>> summaries,
                           Exclusions&) const override {
    v1::DescribeResult result;
    std::map<std::string, std::size_t> positions;
    std::vector<std::vector<const SiteColumn*>> columns;
    for (std::size_t site = 0; site < summaries.size(); ++site) {
      v1::DescribeSummary& summary = summaries[site].summary;
      result.set_patients(result.patients() + summary.patients());
      for (const std::string& table : summary.tables()) {
        if (std::count(result.tables().begin(), result.tables().end(), table) == 0)
          result.add_tables(table);
      }
      for (SiteColumn& column : *summary.mutable_columns()) {
        withhold_false_levels(column, summaries[site].report);
        const auto [at, fresh] =
            positions.emplace(lower_case(column.variable().name()), columns.size());
        if (fresh) columns.emplace_back(summaries.size());
        columns[at->second][site] = &column;
      }
    }
    for (const auto& at_sites : columns)
      *result.add_columns() = describe_column(at_sites, summaries);
    return result;
  }

  [[nodiscard]] v1::DescribeResult finish(const v1::DescribeRequest&,
                                          const v1::DescribeResult& merged,
                                          std::uint32_t) const override {
    return merged;
  }
};

}  // namespace

const Analysis& describe_analysis() {
  static const Describe analysis;
  return analysis;
}

}  // namespace cohortmap
