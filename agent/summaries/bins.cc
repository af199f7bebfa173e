#include "agent/summaries/bins.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "agent/disclosure/subsets.h"
#include "agent/tallies/pinned_frame.h"
#include "common/analyses/bins.h"
#include "common/base/text.h"

namespace cohortmap::agent {
namespace {

using RowsByBin = std::map<std::vector<double>, std::vector<std::uint32_t>>;

[[noreturn]] void unsuitable(const FrameColumn& column, const std::string& fault) {
  throw Error::shared(ErrorKind::kInput, "Column " + quote(column.info.name) + " " + fault + ".");
}

RowsByBin sort_into_bins(const v1::BinsRequest& request, const Frame& frame) {
  std::vector<bool> logarithmic;
  for (const std::string& name : request.by())
    logarithmic.push_back(std::ranges::count(request.log(), name) > 0);
  RowsByBin bins;
  std::vector<double> at(request.by_size());
  for (std::uint32_t row = 0; row < frame.size(); ++row) {
    for (int axis = 0; axis < request.by_size(); ++axis) {
      const FrameColumn& column = frame.columns[axis];
      const double value = column.values[row];
      at[axis] = has_levels(column.info.type)
                     ? value
                     : bin_of(value, request.widths(axis), logarithmic[axis]);
    }
    if (std::ranges::all_of(at, [](double i) { return !std::isnan(i); })) bins[at].push_back(row);
  }
  return bins;
}

void add_means(const FrameColumn& column, std::span<const Subsets::Part> bins, Screen& screen,
               v1::BinsSummary& summary) {
  std::vector<Subsets::Part> known;
  for (const Subsets::Part& bin : bins) {
    known.push_back({{}, {&column}});
    std::ranges::copy_if(bin.rows, std::back_inserter(known.back().rows),
                         [&](std::uint32_t row) { return !std::isnan(column.values[row]); });
  }
  Subsets(screen).admit(known, rows_with_value(column));
  const Spread spread = spread_of(column.values);
  for (int i = 0; i < summary.bins_size(); ++i) {
    const Moments moments =
        known[i].rows.empty() ? Moments{}
                              : screen.moments(screen.group(known[i].rows), column.values, spread);
    summary.mutable_bins(i)->add_mean(moments.mean);
    summary.mutable_bins(i)->add_mean_patients(moments.count);
  }
}

// A level is named only by a bin that is released.
void keep_shown_levels(v1::BinsSummary& summary, int axis) {
  auto& levels = *summary.mutable_variables(axis)->mutable_levels();
  if (levels.empty()) return;
  std::map<double, double> positions;
  for (const v1::Bin& bin : summary.bins()) positions[bin.at(axis)];
  int kept = 0;
  for (auto& [before, after] : positions) {
    levels.SwapElements(static_cast<int>(before), kept);
    after = kept++;
  }
  levels.DeleteSubrange(kept, levels.size() - kept);
  for (v1::Bin& bin : *summary.mutable_bins()) bin.set_at(axis, positions[bin.at(axis)]);
}

}  // namespace

v1::BinsSummary summarise_bins(const v1::BinsRequest& request, Screen& screen, const Work& work) {
  std::vector<std::string> names(request.by().begin(), request.by().end());
  const std::size_t axes = names.size();
  names.insert(names.end(), request.means().begin(), request.means().end());
  const Frame& frame = screen.select(names, axes);
  work.reached(Stage::kSummarising);
  v1::BinsSummary summary;
  for (std::size_t i = 0; i < names.size(); ++i) {
    const FrameColumn& column = frame.columns[i];
    if (column.info.type == ColumnType::kIdentifier || column.info.type == ColumnType::kText)
      unsuitable(column, "holds identifiers or free text, which cannot be binned");
    if (has_levels(column.info.type) && i >= axes)
      unsuitable(column, "holds categories, which have no mean");
    *summary.add_variables() = variable_of(column);
  }

  RowsByBin sorted = sort_into_bins(request, frame);
  std::erase_if(sorted, [&](const auto& bin) { return !screen.enough(bin.second); });
  if (std::ssize(sorted) > kMostBins) {
    throw Error::shared(ErrorKind::kInput, "That makes more than " + with_commas(kMostBins) +
                                               " bins. Choose wider ones, or fewer columns.");
  }
  std::vector<Subsets::Part> bins;
  for (auto& [at, rows] : sorted) bins.push_back({std::move(rows)});
  Subsets(screen).admit(bins, all_rows(frame));
  std::vector<bool> shown(frame.size());
  auto bin = bins.begin();
  for (const auto& entry : sorted) {
    const std::vector<std::uint32_t>& rows = (bin++)->rows;
    if (rows.empty()) continue;
    v1::Bin& out = *summary.add_bins();
    out.mutable_at()->Add(entry.first.begin(), entry.first.end());
    out.set_patients(screen.group(rows).count);
    for (const std::uint32_t row : rows) shown[row] = true;
  }
  // With a floor of one patient there is no rare level, and a map needs every place.
  for (int axis = 0; axis < request.by_size() && screen.floor() > 1; ++axis)
    keep_shown_levels(summary, axis);
  std::erase_if(bins, [](const Subsets::Part& part) { return part.rows.empty(); });
  for (std::size_t i = axes; i < names.size(); ++i)
    add_means(frame.columns[i], bins, screen, summary);

  std::vector<std::uint32_t> rest = all_rows(frame);
  std::erase_if(rest, [&](std::uint32_t row) { return shown[row]; });
  if (screen.enough(rest)) summary.set_withheld_patients(screen.group(rest).count);
  summary.set_few_withheld(!rest.empty() && !screen.enough(rest));
  if (!rest.empty() && screen.floor() > 1)
    screen.note("Bins of fewer than " + with_commas(screen.floor()) + " patients are withheld.");
  return summary;
}

}  // namespace cohortmap::agent
