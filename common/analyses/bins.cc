#include "common/analyses/bins.h"

#include <algorithm>
#include <cmath>

#include "cohortmap/v1/bins.pb.h"
#include "common/analyses/variables.h"
#include "common/base/text.h"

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

class Bins final
    : public AnalysisOf<v1::BinsRequest, v1::BinsSummary, v1::BinsResult, v1::BinsResult> {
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

  v1::BinsResult combine(const v1::BinsRequest& request,
                         std::vector<FromSite<v1::BinsSummary>> summaries,
                         Exclusions& excluded) const override {
    const std::vector<v1::Variable> variables = agree_or_exclude(summaries, false, excluded);
    v1::BinsResult result;
    *result.mutable_widths() = request.widths();
    for (int i = 0; i < std::ssize(variables); ++i)
      *(i < request.by_size() ? result.add_by() : result.add_means()) = variables[i];
    for (const std::string& name : request.by())
      result.add_log(std::count(request.log().begin(), request.log().end(), name) > 0);

    std::map<std::vector<double>, v1::Bin> sums;
    for (const auto& [site, summary] : summaries) {
      if (excluded.contains(site)) continue;
      std::vector<std::vector<std::size_t>> levels(request.by_size());
      for (int axis = 0; axis < request.by_size(); ++axis)
        levels[axis] = level_positions(summary.variables(axis), variables[axis]);
      for (const v1::Bin& bin : summary.bins()) {
        std::vector<double> at(bin.at().begin(), bin.at().end());
        for (std::size_t axis = 0; axis < at.size(); ++axis) {
          if (!levels[axis].empty()) at[axis] = levels[axis][static_cast<std::size_t>(at[axis])];
        }
        add_bin(bin, sums[at]);
        result.set_patients(result.patients() + bin.patients());
      }
      result.set_withheld_patients(result.withheld_patients() + summary.withheld_patients());
    }
    for (auto& [at, bin] : sums) {
      bin.mutable_at()->Add(at.begin(), at.end());
      *result.add_bins() = std::move(bin);
    }
    return result;
  }

  [[nodiscard]] v1::BinsResult conclude(const v1::BinsRequest&, const v1::BinsResult& merged,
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
