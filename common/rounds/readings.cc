#include "common/rounds/readings.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "common/base/text.h"
#include "common/base/text_table.h"

namespace cohortmap {
namespace {

constexpr std::size_t kMostNamed = 4;

// Of the sorted values, less one that equals `own`.
double median_of_others(const std::vector<double>& sorted, double own) {
  const std::size_t gone = std::ranges::lower_bound(sorted, own) - sorted.begin();
  const auto at = [&](std::size_t i) { return sorted[i < gone ? i : i + 1]; };
  const std::size_t others = sorted.size() - 1;
  return (at(others / 2) + at((others - 1) / 2)) / 2;
}

std::string some_of(std::vector<std::string> names) {
  const std::size_t count = names.size();
  if (count <= kMostNamed) return join(names, ", ");
  names.resize(kMostNamed - 1);
  return join(names, ", ") + " and " + with_commas(count - names.size()) + " more";
}

}  // namespace

// Each site is held against the median of the others, which one odd site does not move.
std::vector<std::string> warnings_of_distance(std::span<const v1::Gauge> sites) {
  std::vector<std::string> warnings(sites.size());
  std::vector<double> means;
  std::vector<double> sds;
  bool discrete = true;
  for (const v1::Gauge& site : sites) {
    means.push_back(site.mean());
    sds.push_back(site.sd());
    discrete &= site.discrete();
  }
  std::ranges::sort(means);
  std::ranges::sort(sds);
  // Shares of yes and no differ without being coded differently.
  if (sites.size() < 2 || (discrete && means.front() >= 0 && means.back() <= 1)) return warnings;
  for (std::size_t i = 0; i < sites.size(); ++i) {
    const v1::Gauge& site = sites[i];
    const double mean = median_of_others(means, site.mean());
    const double sd = median_of_others(sds, site.sd());
    const double gap = std::abs(site.mean() - mean);
    // Two values have an SD of about a half at most: 0 and 1 here may be 1 and 2 there.
    const bool recoded = discrete && gap > 0.7 && std::max(sd, site.sd()) < 0.6;
    const bool stretched = !discrete && (site.sd() > 5 * sd || 5 * site.sd() < sd);
    if (!(gap > 2 * sd + 1e-9 * std::abs(mean)) && !recoded && !stretched) continue;
    const auto spread = [&](double m, double s) {
      return number_text(m, sd) + " ± " + number_text(s, sd);
    };
    warnings[i] = spread(site.mean(), site.sd()) + " here, against " + spread(mean, sd) +
                  " at the other sites. Check the unit, and whether 0 or another code stands for "
                  "\"not measured\".";
  }
  return warnings;
}

std::vector<std::string> caveats_of_gauges(std::span<const v1::SiteReport> reports) {
  struct Gauged {
    std::vector<std::string> sites;
    std::vector<v1::Gauge> gauges;
  };
  std::map<std::string, Gauged> columns;
  for (const v1::SiteReport& report : reports) {
    for (const v1::Gauge& gauge : report.gauges()) {
      Gauged& column = columns[lower_case(gauge.column())];
      column.sites.push_back(report.name());
      column.gauges.push_back(gauge);
    }
  }
  std::vector<std::string> caveats;
  for (const auto& [name, column] : columns) {
    const std::vector<std::string> warnings = warnings_of_distance(column.gauges);
    std::vector<std::string> distant;
    for (std::size_t i = 0; i < warnings.size(); ++i) {
      if (!warnings[i].empty()) distant.push_back(column.sites[i]);
    }
    if (distant.empty()) continue;
    caveats.push_back("The values of " + quote(column.gauges[0].column()) +
                      (distant.size() == warnings.size()
                           ? " lie far apart at " + some_of(distant)
                           : " at " + some_of(distant) + " lie far from the other sites'") +
                      ". The sites may use different units or codes; `describe` shows each one's.");
  }
  return caveats;
}

void read_gauges(const std::string& analysis, std::span<v1::SiteReport> reports,
                 v1::Protection& protection) {
  if (analysis != "describe") {
    for (const std::string& caveat : caveats_of_gauges(reports)) protection.add_caveats(caveat);
  }
  for (v1::SiteReport& report : reports) report.clear_gauges();
}

std::string caveat_of_samples(std::span<const v1::SiteReport> reports) {
  std::vector<std::string> names;
  for (const v1::SiteReport& report : reports) {
    if (report.sampled()) names.push_back(report.name());
  }
  if (names.empty()) return "";
  return "Only a sample of the patients at " + some_of(names) + " is counted" +
         (names.size() < reports.size() ? ", so the other sites weigh more than their size." : ".");
}

}  // namespace cohortmap
