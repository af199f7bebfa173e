// What the sites say of how they read their rows, as caveats of a result.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "cohortmap/v1/report.pb.h"

namespace cohortmap {

// For each site, a sentence if its numbers are far from the others', and otherwise an empty one.
std::vector<std::string> warnings_of_distance(std::span<const v1::Gauge> sites);

// Of columns whose gauges differ between the sites.
std::vector<std::string> caveats_of_gauges(std::span<const v1::SiteReport> reports);

// No result keeps the gauges: they become caveats, but for `describe`, which has its own warnings.
void read_gauges(const std::string& analysis, std::span<v1::SiteReport> reports,
                 v1::Protection& protection);

// Empty unless a site answered from a sample.
std::string caveat_of_samples(std::span<const v1::SiteReport> reports);

}  // namespace cohortmap
