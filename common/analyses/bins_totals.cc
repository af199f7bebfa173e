#include "common/analyses/bins_totals.h"

#include <algorithm>
#include <cmath>
#include <deque>

#include "common/analyses/bins.h"
#include "common/analyses/private_columns.h"
#include "common/base/text.h"
#include "common/rounds/bounds.h"
#include "common/rounds/key_search.h"
#include "common/rounds/survey.h"
#include "common/rounds/variables.h"

namespace cohortmap {
namespace {

// Past this, the bins of the axes so far are counted before another is added.
constexpr std::size_t kMostAtOnce = 20'000;
constexpr double kSurveyPart = 0.2;  // Under `private`.

struct Candidate {
  std::string key;
  std::vector<double> at;
  Count count;
};

// The places on one axis that are clear of the floor, in order. No other can have a bin that is.
struct Margin {
  v1::Key key;
  std::vector<Candidate> places;
};

void require_few_bins(std::size_t bins) {
  require(bins <= kMostBins, "That makes more than " + with_commas(kMostBins) +
                                 " bins. Choose wider ones, or fewer columns.");
}

std::vector<std::string> keys_of(std::span<const Candidate> candidates) {
  std::vector<std::string> keys;
  for (const Candidate& candidate : candidates) keys.push_back(candidate.key);
  return keys;
}

std::vector<Candidate> bins_of(std::span<const Margin> margins, const Conditions& where,
                               Totals& totals) {
  std::vector<v1::Key> keys{margins[0].key};
  std::vector<Candidate> bins = margins[0].places;
  for (std::size_t next = 1; next < margins.size();) {
    std::vector<v1::Axis> axes{listed_axis(keys, keys_of(bins))};
    do {
      const Margin& margin = margins[next++];
      require_few_bins(bins.size() * margin.places.size() / 25);
      axes.push_back(listed_axis({&keys.emplace_back(margin.key), 1}, keys_of(margin.places)));
      std::vector<Candidate> finer;
      for (const Candidate& bin : bins) {
        for (const Candidate& place : margin.places) {
          finer.push_back({bin.key + kKeySeparator + place.key, bin.at});
          finer.back().at.push_back(place.at[0]);
        }
      }
      bins = std::move(finer);
    } while (next < margins.size() && bins.size() * margins[next].places.size() <= kMostAtOnce);
    if (bins.empty()) break;
    const Total total = totals.sum_one(tally_of(where, axes));
    for (std::size_t cell = 0; cell < bins.size(); ++cell) bins[cell].count = total.count(cell);
    std::erase_if(bins,
                  [&](const Candidate& bin) { return totals.agreement().shown(bin.count) == 0; });
    require_few_bins(bins.size());
  }
  return bins;
}

// Sets the summary's variables, and gives a feature for each mean.
std::vector<Margin> find_margins(const v1::BinsRequest& request, const Conditions& where,
                                 Totals& totals, v1::BinsSummary& summary,
                                 std::vector<v1::Feature>& means) {
  const Agreement& agreement = totals.agreement();
  std::vector<Margin> margins;
  std::vector<std::string> surveyed;
  std::deque<KeySearch> searches;
  std::vector<Inquiry*> inquiries;
  for (int axis = 0; axis < request.by_size(); ++axis) {
    const std::string& name = request.by(axis);
    v1::Key& key = margins.emplace_back(Margin{key_of(name)}).key;
    if (has_levels(agreement.variable(name))) {
      surveyed.push_back(name);
      continue;
    }
    key.set_width(request.widths(axis));
    key.set_log(std::count(request.log().begin(), request.log().end(), name) > 0);
    inquiries.push_back(
        &searches.emplace_back(where, key, agreement.floor, agreement.noise, kMostBins));
  }
  for (const std::string& name : request.means()) {
    require(!has_levels(agreement.variable(name)),
            "Column " + quote(name) + " holds categories, which have no mean.");
    surveyed.push_back(name);
  }
  const Survey found = survey(totals, where, surveyed, kMostBins, inquiries);
  auto column = found.columns.begin();
  auto search = searches.begin();
  for (Margin& margin : margins) {
    if (margin.key.width() > 0) {
      *summary.add_variables() = agreement.variable(margin.key.column());
      for (const auto& [key, count] : (search++)->found())
        margin.places.push_back({key, {std::strtod(key.c_str(), nullptr)}, count});
      require_few_bins(margin.places.size());
      std::ranges::sort(margin.places, {}, &Candidate::at);
      continue;
    }
    for (int level = 0; level < column->variable.levels_size(); ++level) {
      if (agreement.shown(column->counts[level]) == 0) continue;
      margin.places.push_back(
          {column->variable.levels(level), {1.0 * level}, column->counts[level]});
    }
    *summary.add_variables() = (column++)->variable;
  }
  for (; column != found.columns.end(); ++column) {
    *summary.add_variables() = column->variable;
    means.push_back(measured_feature(*column));
  }
  return margins;
}

// Under `private`: every place within the column's range, whether or not anyone is there.
Margin margin_within(const SurveyedColumn& column, const v1::BinsRequest& request, int axis) {
  Margin margin{key_of(request.by(axis))};
  for (int level = 0; level < column.variable.levels_size(); ++level)
    margin.places.push_back({column.variable.levels(level), {1.0 * level}});
  if (has_levels(column.variable) || column.moments.count == 0) return margin;
  const bool log = std::ranges::count(request.log(), request.by(axis)) > 0;
  margin.key.set_width(request.widths(axis));
  margin.key.set_log(log);
  const auto place = [&](double value) {
    return std::floor((log ? std::log10(value) : value) / request.widths(axis) + 1e-9);
  };
  const double first = place(log ? column.range.smallest : column.range.low);
  const double count = place(column.range.high) - first + 1;
  require(!(count > kMostAtOnce),
          "That makes too many bins to tell from the noise. Choose wider ones.");
  for (int i = 0; i < count; ++i)
    margin.places.push_back({std::to_string(std::llround(first + i)), {first + i}});
  return margin;
}

v1::BinsSummary bin_privately(const v1::BinsRequest& request, const Conditions& where,
                              Totals& totals) {
  const Agreement& agreement = totals.agreement();
  std::vector<std::string> names(request.by().begin(), request.by().end());
  names.insert(names.end(), request.means().begin(), request.means().end());
  const Survey found = survey(totals, where, names, kMostBins, {}, kSurveyPart);
  v1::BinsSummary summary;
  for (const SurveyedColumn& column : found.columns) *summary.add_variables() = column.variable;
  std::vector<Margin> margins;
  std::vector<v1::Axis> axes;
  std::size_t cells = 1;
  for (int axis = 0; axis < request.by_size(); ++axis) {
    const Margin& margin = margins.emplace_back(margin_within(found.columns[axis], request, axis));
    if (margin.places.empty()) agreement.require_enough({}, "share a bin of " + quote(names[axis]));
    axes.push_back(listed_axis({&margin.key, 1}, keys_of(margin.places)));
    require(
        (cells *= margin.places.size()) <= kMostAtOnce,
        "That makes too many bins to tell from the noise. Choose wider ones, or fewer columns.");
  }
  std::vector<v1::Tally> tallies{counted(agreement, tally_of(where, axes))};
  std::vector<PrivateColumn> means;
  const double rest = totals.share_left() - agreement.count_share * (request.means_size() + 1);
  for (const SurveyedColumn& column : std::span(found.columns).last(request.means_size())) {
    require(!has_levels(column.variable),
            "Column " + quote(column.variable.name()) + " holds categories, which have no mean.");
    tallies.push_back(
        means.emplace_back(agreement, column, column.levels(), rest / request.means_size())
            .tally(where, axes));
    if (holds_numbers(column)) warn_of_limits(totals);
  }
  const std::vector<Total> heard = totals.sum(tallies);
  double withheld = found.admitted.rows;
  for (std::size_t cell = 0; cell < cells; ++cell) {
    if (agreement.shown(heard[0].count(cell)) == 0) continue;
    v1::Bin& bin = *summary.add_bins();
    bin.set_patients(agreement.shown(heard[0].count(cell)));
    withheld -= bin.patients();
    std::size_t span = cells;
    for (const Margin& margin : margins)
      bin.add_at(margin.places[cell / (span /= margin.places.size()) % margin.places.size()].at[0]);
    for (std::size_t i = 0; i < means.size(); ++i) {
      const ColumnFigures figures = means[i].figures(heard[i + 1], cell);
      bin.add_mean_patients(
          figures.moments.count > 0 ? std::min(agreement.shown(figures.known), bin.patients()) : 0);
      bin.add_mean(figures.moments.mean);
      bin.add_mean_margin(figures.mean_margin);
    }
  }
  if (summary.bins().empty()) agreement.require_enough({}, "share any one bin");
  // It is what the bins leave of the survey's count, so it has the noise of them all.
  const double noise = std::hypot(agreement.noise * std::sqrt(summary.bins_size()),
                                  agreement.noise_at(0.04 * kSurveyPart));
  summary.set_withheld_patients(withheld > 3 * noise ? agreement.shown({withheld, withheld}) : 0);
  summary.set_few_withheld(summary.withheld_patients() == 0);
  return summary;
}

}  // namespace

Outlook outlook_of_bins(const v1::BinsRequest& request) {
  return {request.means().empty() ? 0.78 : 0.45 / (request.means_size() + 1),
          patients_for_survey(request.by_size() + request.means_size(), kSurveyPart), 4.5};
}

v1::BinsSummary bin_totals(const v1::BinsRequest& request, Totals& totals) {
  const Agreement& agreement = totals.agreement();
  Conditions where;
  for (const std::string& name : request.by()) where.push_back(has_value(name));
  if (agreement.is_private()) return bin_privately(request, where, totals);
  v1::BinsSummary summary;
  std::vector<v1::Feature> means;
  const std::vector<Margin> margins = find_margins(request, where, totals, summary, means);
  const std::vector<Candidate> bins = bins_of(margins, where, totals);

  std::vector<v1::Key> keys;
  keys.reserve(margins.size());
  for (const Margin& margin : margins) keys.push_back(margin.key);
  const v1::Axis shown = listed_axis(keys, keys_of(bins));
  // The bins were chosen for counts that passed the floor, which favours those that the noise
  // raised. So they are counted again.
  v1::Axis all = shown;
  all.mutable_listed()->set_rest(true);
  std::vector<v1::Tally> tallies{tally_of(where, {&all, 1})};
  for (const v1::Feature& mean : means)
    tallies.push_back(tally_of(where, {&shown, 1}, v1::TERMS_SUMS, {&mean, 1}));
  const std::vector<Total> sums = totals.sum(tallies);
  Count withheld = sums[0].count(bins.size());
  for (std::size_t cell = 0; cell < bins.size(); ++cell) {
    const Count count = sums[0].count(cell);
    if (agreement.shown(count) == 0) {
      withheld += count;
      continue;
    }
    v1::Bin& bin = *summary.add_bins();
    bin.mutable_at()->Add(bins[cell].at.begin(), bins[cell].at.end());
    bin.set_patients(agreement.shown(count));
    for (std::size_t i = 0; i < means.size(); ++i) {
      const Count known = sums[i + 1].count(cell);
      bin.add_mean_patients(std::min(agreement.shown(known), bin.patients()));
      const double mean =
          means[i].centre() + means[i].scale() * sums[i + 1].terms(cell)[0] / known.rows;
      const bool share = summary.variables(static_cast<int>(margins.size() + i)).type() ==
                         v1::VARIABLE_TYPE_BINARY;
      bin.add_mean(agreement.shown(known) == 0 ? 0 : share ? std::clamp(mean, 0.0, 1.0) : mean);
    }
  }
  summary.set_withheld_patients(agreement.shown(withheld));
  summary.set_few_withheld(agreement.may_hide(withheld));
  return summary;
}

}  // namespace cohortmap
