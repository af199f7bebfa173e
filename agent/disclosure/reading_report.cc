#include "agent/disclosure/reading_report.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "common/base/text.h"

namespace cohortmap::agent {
namespace {

// Fewer patients can lie far from the other sites' by chance.
constexpr std::uint32_t kFewestForGauge = 20;
constexpr std::size_t kMostDiscreteValues = 8;
constexpr std::size_t kMostGauges = 500;

void add_gauge(const Frame& frame, const Protection& protection, v1::SiteReport& report) {
  const FrameColumn& column = frame.columns[0];
  const std::vector<std::uint32_t> known = rows_with_value(column);
  const std::uint32_t floor = std::max(protection.floor, kFewestForGauge);
  if (distinct_patients(frame, known, floor) < floor) return;
  std::uint64_t subject = 0;
  for (const std::uint32_t row : known)
    subject += mix(frame.patients[row] ^ word_of(column.values[row]));
  const Moments moments =
      Noise(protection.noise ? protection.secret : "")
          .moments(Moments::of(column.values), spread_of(column.values), subject);
  if (!moments.varies() || !(std::abs(moments.mean) + moments.sd() < 1e100)) return;
  // From an eighth to a quarter of the SD.
  const double step = std::exp2(std::floor(std::log2(moments.sd() / 4)));
  v1::Gauge& gauge = *report.add_gauges();
  gauge.set_column(column.info.name);
  gauge.set_mean(step * std::round(moments.mean / step));
  gauge.set_sd(step * std::round(moments.sd() / step));
  gauge.set_discrete(is_discrete(column.values));
}

}  // namespace

bool is_discrete(std::span<const double> values) {
  std::set<double> seen;
  return std::ranges::all_of(values, [&](double value) {
    if (std::isnan(value)) return true;
    seen.insert(value);
    return value == std::floor(value) && seen.size() <= kMostDiscreteValues;
  });
}

v1::SiteReport report_on(const Reading& reading, const Protection& protection) {
  v1::SiteReport report;
  if (reading.one_in() > 1) {
    report.set_sampled(true);
    report.set_lowered(true);
    report.add_withheld(
        "The site has more rows than it holds in memory, so its figures are of a sample: one "
        "patient in " +
        with_commas(reading.one_in()) + ".");
  }
  for (const auto& [table, names] : reading.columns_read()) {
    const std::vector<ColumnInfo> columns = reading.columns(table);
    for (const ColumnInfo& column : columns) {
      if ((column.type != ColumnType::kNumeric && column.type != ColumnType::kBinary) ||
          !names.contains(lower_case(column.name)) || !protection.visible ||
          !protection.visible(column) || std::cmp_greater_equal(report.gauges_size(), kMostGauges))
        continue;
      add_gauge(reading.base()->select({.table = table, .columns = {column.name}, .glimpse = true}),
                protection, report);
    }
  }
  return report;
}

}  // namespace cohortmap::agent
