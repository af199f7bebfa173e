#include "common/analyses/bins_totals.h"

#include <algorithm>
#include <deque>

#include "common/analyses/bins.h"
#include "common/base/text.h"
#include "common/rounds/key_search.h"
#include "common/rounds/survey.h"

namespace cohortmap {
namespace {

// Past this, the bins of the axes so far are counted before another is added.
constexpr std::size_t kMostAtOnce = 20'000;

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

bool has_levels(const v1::Variable& variable) {
  return variable.type() == v1::VARIABLE_TYPE_CATEGORICAL ||
         variable.type() == v1::VARIABLE_TYPE_ORDINAL;
}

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

}  // namespace

v1::BinsSummary bin_totals(const v1::BinsRequest& request, Totals& totals) {
  const Agreement& agreement = totals.agreement();
  Conditions where;
  for (const std::string& name : request.by()) where.push_back(has_value(name));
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
