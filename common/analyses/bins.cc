#include "common/analyses/bins.h"

#include <algorithm>
#include <cmath>

#include "cohortmap/v1/bins.pb.h"
#include "common/analyses/bins_totals.h"
#include "common/base/text.h"
#include "common/rounds/earlier_agents.h"
#include "common/rounds/variables.h"

namespace cohortmap {
namespace {

constexpr int kMostAxes = 6;
constexpr int kMostMeans = 8;

void add_bin(const v1::Bin& from, v1::Bin& sum) {
  sum.set_patients(sum.patients() + from.patients());
  sum.mutable_mean()->Resize(from.mean_size(), 0);
  sum.mutable_mean_patients()->Resize(from.mean_size(), 0);
  for (int i = 0; i < from.mean_size(); ++i) {
    if (from.mean_patients(i) == 0) continue;
    sum.set_mean_patients(i, sum.mean_patients(i) + from.mean_patients(i));
    const double share = static_cast<double>(from.mean_patients(i)) / sum.mean_patients(i);
    sum.set_mean(i, sum.mean(i) + (from.mean(i) - sum.mean(i)) * share);
  }
}

// An agent of protocol 1 puts patients in bins of levels that they do not have. Those bins go.
void withhold_false_bins(int axes, FromSite<v1::BinsSummary>& from) {
  v1::BinsSummary& summary = from.summary;
  for (int axis = 0; axis < axes; ++axis) {
    v1::Variable& variable = *summary.mutable_variables(axis);
    const int folded = folded_level(from.report, variable);
    int inflated = -1;
    if (inflates_commonest(from.report, variable) && !variable.levels().empty()) {
      std::vector<std::uint64_t> sizes(variable.levels_size());
      for (const v1::Bin& bin : summary.bins())
        sizes[static_cast<std::size_t>(bin.at(axis))] += bin.patients();
      inflated = std::ranges::max_element(sizes) - sizes.begin();
    }
    if (folded < 0 && inflated < 0) continue;
    auto& bins = *summary.mutable_bins();
    const auto gone = std::stable_partition(bins.begin(), bins.end(), [&](const v1::Bin& bin) {
      return bin.at(axis) != folded && bin.at(axis) != inflated;
    });
    for (auto bin = gone; bin != bins.end(); ++bin)
      summary.set_withheld_patients(summary.withheld_patients() + bin->patients());
    bins.erase(gone, bins.end());
    if (folded >= 0) variable.mutable_levels()->RemoveLast();
  }
}

v1::BinsResult result_for(const v1::BinsRequest& request, std::span<const v1::Variable> variables) {
  v1::BinsResult result;
  *result.mutable_widths() = request.widths();
  for (int i = 0; i < std::ssize(variables); ++i)
    *(i < request.by_size() ? result.add_by() : result.add_means()) = variables[i];
  for (const std::string& name : request.by())
    result.add_log(std::count(request.log().begin(), request.log().end(), name) > 0);
  return result;
}

class Bins final : public SummarisedAnalysisOf<v1::BinsRequest, v1::BinsSummary, v1::BinsResult,
                                               v1::BinsResult> {
  [[nodiscard]] std::string name() const override { return "bins"; }

  [[nodiscard]] cli::Usage usage() const override {
    return {&v1::BinsRequest::default_instance(),
            "Count patients in bins that all sites share: a histogram, a density or a map",
            "--site north.csv --site south.csv --by age,sex --widths 5 --means bmi",
            {{"--by", "A,B", "The columns that make the bins"},
             {"--widths", "W,W", "The bins' widths, in the order of --by (default 1)"},
             {"--log", "A,B", "Bin the common logarithm of these"},
             {"--means", "A,B", "Columns to average in each bin"}}};
  }

  void fill_in(v1::BinsRequest& request) const override {
    const int given = request.by_size();
    tidy_names(*request.mutable_by(), kMostAxes, "columns to bin by");
    tidy_names(*request.mutable_log(), kMostAxes, "logarithms");
    tidy_names(*request.mutable_means(), kMostMeans, "means");
    require(given > 0, "Choose at least one column with --by.");
    require(request.by_size() == given, "Name each column of --by once.");
    require(request.widths_size() <= given, "There are more --widths than columns in --by.");
    request.mutable_widths()->Resize(given, 1);
    for (const double width : request.widths())
      require(width > 1e-100 && width < 1e100, "A bin's width must be a positive number.");
    for (const std::string& name : request.log()) {
      require(std::count(request.by().begin(), request.by().end(), name) > 0,
              "--log names " + quote(name) + ", which is not in --by.");
    }
  }

  [[nodiscard]] bool suits_databases(const Any&) const override { return true; }

  [[nodiscard]] Outlook outlook_of(const v1::BinsRequest& request,
                                   const Agreement&) const override {
    return outlook_of_bins(request);
  }

  [[nodiscard]] Columns columns_of(const v1::BinsRequest& request) const override {
    std::vector<std::string> names(request.by().begin(), request.by().end());
    names.insert(names.end(), request.means().begin(), request.means().end());
    return {.names = names,
            .needed = names.size(),
            .complete = static_cast<std::size_t>(request.by_size()),
            .ranked = false};
  }

  [[nodiscard]] v1::BinsResult total(const v1::BinsRequest& request, Totals& totals,
                                     std::uint32_t) const override {
    v1::BinsSummary whole = bin_totals(request, totals);
    v1::BinsResult result =
        result_for(request, std::vector(whole.variables().begin(), whole.variables().end()));
    result.mutable_bins()->Swap(whole.mutable_bins());
    for (const v1::Bin& bin : result.bins())
      result.set_patients(result.patients() + bin.patients());
    result.set_withheld_patients(whole.withheld_patients());
    result.set_few_withheld(whole.few_withheld());
    result.set_unlisted_withheld(totals.agreement().floor > 1 &&
                                 (whole.few_withheld() || whole.withheld_patients() > 0));
    return result;
  }

  void check_shape(const v1::BinsRequest& request, const v1::BinsSummary& summary) const override {
    expect_sound(summary.variables_size() == request.by_size() + request.means_size(),
                 "it has other variables than were asked for");
    expect_sound(summary.bins_size() <= kMostBins, "it has too many bins");
    for (const v1::Bin& bin : summary.bins()) {
      expect_sound(bin.patients() > 0 && bin.at_size() == request.by_size() &&
                       bin.mean_size() == request.means_size() &&
                       bin.mean_patients_size() == bin.mean_size(),
                   "a bin does not match the request");
      for (int axis = 0; axis < bin.at_size(); ++axis) {
        const int levels = summary.variables(axis).levels_size();
        const double at = bin.at(axis);
        expect_sound(at == std::floor(at) && (levels == 0 || (at >= 0 && at < levels)),
                     "a bin is off the grid");
      }
    }
  }

  v1::BinsResult merge(const v1::BinsRequest& request,
                       std::vector<FromSite<v1::BinsSummary>> summaries,
                       Exclusions& excluded) const override {
    for (auto& from : summaries) withhold_false_bins(request.by_size(), from);
    const std::vector<v1::Variable> variables = agree_or_exclude(summaries, false, excluded);
    v1::BinsResult result = result_for(request, variables);
    std::map<std::vector<double>, v1::Bin> sums;
    // A bin is whole if every site that withholds anyone has given its own count of it in full.
    std::map<std::vector<double>, std::size_t> whole_at;
    std::size_t withholding = 0;
    for (const auto& [site, summary, report] : summaries) {
      if (excluded.contains(site)) continue;
      // An agent of protocol 1 has only a sentence to say that it withheld a few.
      const bool withholds =
          report.min_cell() > 1 &&
          (summary.withheld_patients() > 0 || summary.few_withheld() || !report.withheld().empty());
      withholding += withholds ? 1 : 0;
      std::vector<std::vector<std::size_t>> levels(request.by_size());
      for (int axis = 0; axis < request.by_size(); ++axis)
        levels[axis] = level_positions(summary.variables(axis), variables[axis]);
      for (const v1::Bin& bin : summary.bins()) {
        std::vector<double> at(bin.at().begin(), bin.at().end());
        for (std::size_t axis = 0; axis < at.size(); ++axis) {
          if (!levels[axis].empty()) at[axis] = levels[axis][static_cast<std::size_t>(at[axis])];
        }
        add_bin(bin, sums[at]);
        whole_at[at] += withholds && !report.lowered() ? 1 : 0;
        result.set_patients(result.patients() + bin.patients());
      }
      result.set_withheld_patients(result.withheld_patients() + summary.withheld_patients());
      result.set_few_withheld(result.few_withheld() || summary.few_withheld());
    }
    result.set_unlisted_withheld(withholding > 0);
    for (auto& [at, bin] : sums) {
      bin.mutable_at()->Add(at.begin(), at.end());
      bin.set_at_least(whole_at[at] < withholding);
      *result.add_bins() = std::move(bin);
    }
    return result;
  }

  [[nodiscard]] v1::BinsResult finish(const v1::BinsRequest&, const v1::BinsResult& merged,
                                      std::uint32_t) const override {
    return merged;
  }
};

}  // namespace

const Analysis& bins_analysis() {
  static const Bins analysis;
  return analysis;
}

}  // namespace cohortmap
