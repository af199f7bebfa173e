#include "common/analyses/relations.h"

#include <algorithm>
#include <cmath>

#include "cohortmap/v1/relations.pb.h"
#include "common/analyses/relations_pool.h"
#include "common/analyses/relations_totals.h"
#include "common/base/text.h"
#include "common/rounds/variables.h"

namespace cohortmap {
namespace {

constexpr std::size_t kFewestStrongest = 500;
constexpr std::size_t kBestOfEachVariable = 10;
constexpr double kUnscored = -2;

// How far the score is above what chance gives a pair with as many rows.
double excess(const v1::Relation& pair, int measure) {
  const v1::ByMeasure& chance = pair.chance();
  switch (measure) {
    case v1::MEASURE_PEARSON:
      return pair.has_pearson() ? std::abs(pair.pearson()) - chance.pearson() : kUnscored;
    case v1::MEASURE_CR2:
      return pair.has_cr2_xy() ? std::max(pair.cr2_xy(), pair.cr2_yx()) - chance.cr2() : kUnscored;
    case v1::MEASURE_MI3:
      return pair.has_mi3() ? pair.mi3() - chance.mi3() : kUnscored;
    default:
      return pair.has_mi3_plus() ? pair.mi3_plus() - chance.mi3_plus() : kUnscored;
  }
}

// Positions of the pairs, strongest first.
std::vector<int> ranking(const v1::RelationsResult& merged, int measure) {
  std::vector<std::pair<double, int>> keyed;
  keyed.reserve(merged.pairs_size());
  for (int i = 0; i < merged.pairs_size(); ++i)
    keyed.emplace_back(-excess(merged.pairs(i), measure), i);
  std::sort(keyed.begin(), keyed.end());
  std::vector<int> order(keyed.size());
  std::ranges::transform(keyed, order.begin(), [](const auto& entry) { return entry.second; });
  return order;
}

void mark_strongest(const v1::RelationsResult& merged, std::span<const int> order,
                    std::size_t twentieth, std::vector<bool>& strong) {
  std::unordered_map<std::string_view, std::size_t> seen;
  for (std::size_t rank = 0; rank < order.size(); ++rank) {
    const v1::Relation& pair = merged.pairs(order[rank]);
    const std::size_t best = std::min(seen[pair.x()]++, seen[pair.y()]++);
    if (rank < std::max(twentieth, kFewestStrongest) || best < kBestOfEachVariable)
      strong[order[rank]] = true;
  }
}

class Relations final : public SummarisedAnalysisOf<v1::RelationsRequest, v1::RelationsSummary,
                                                    v1::RelationsResult, v1::RelationsResult> {
  [[nodiscard]] std::string name() const override { return "relations"; }

  [[nodiscard]] cli::Usage usage() const override {
    return {&v1::RelationsRequest::default_instance(),
            "Score every pair of variables, for straight and for curved relationships",
            "--local indicators.csv --top 50",
            {{"--attributes", "A,B", "The columns to relate (default every numeric one)"},
             {"--measures", "pearson|cr2|mi3|mi3_plus", "One or more, with commas (default all)"},
             {"--rank-by", "pearson|cr2|mi3|mi3_plus", "The order (default the last measure)"},
             {"--top", "N", "Only the N strongest pairs"},
             {"--strongest", "", "Only the top 5% and each variable's top 10, by any measure"}}};
  }

  void fill_in(v1::RelationsRequest& request) const override {
    tidy_names(*request.mutable_attributes(), kMostRelatedVariables, "attributes");
    require(request.attributes_size() != 1, "Choose at least two attributes, or none for all.");
    std::vector<int> measures;
    for (int measure = v1::MEASURE_PEARSON; measure <= v1::Measure_MAX; ++measure) {
      if (request.measures().empty() || std::ranges::count(request.measures(), measure) > 0)
        measures.push_back(measure);
    }
    for (const int measure : request.measures())
      require(std::ranges::count(measures, measure) > 0, "One of the measures is unknown.");
    request.mutable_measures()->Assign(measures.begin(), measures.end());
    if (request.rank_by() == 0) request.set_rank_by(static_cast<v1::Measure>(measures.back()));
    require(std::ranges::count(measures, request.rank_by()) > 0,
            "--rank-by must be one of --measures.");
  }

  void clear_finishing_fields(v1::RelationsRequest& request) const override {
    request.clear_rank_by();
    request.clear_top();
    request.clear_strongest();
  }

  [[nodiscard]] Outlook outlook_of(const v1::RelationsRequest&,
                                   const Agreement& agreement) const override {
    return outlook_of_relations(agreement);
  }

  [[nodiscard]] Columns columns_of(const v1::RelationsRequest& request) const override {
    return {.names = {request.attributes().begin(), request.attributes().end()},
            .needed = static_cast<std::size_t>(request.attributes_size()),
            .unnamed = Columns::Unnamed::kNumbers};
  }

  [[nodiscard]] v1::RelationsResult total(const v1::RelationsRequest& request, Totals& totals,
                                          std::uint32_t seed) const override {
    Exclusions none;
    v1::RelationsResult result =
        finish(request, merge(request, {{"", relation_totals(request, totals)}}, none), seed);
    v1::RelationsRequest site_request = request;
    clear_finishing_fields(site_request);
    add_sites_scores(totals.merged<v1::RelationsResult>(site_request), result);
    return result;
  }

  void check_shape(const v1::RelationsRequest&,
                   const v1::RelationsSummary& summary) const override {
    const auto size = static_cast<std::uint32_t>(summary.variables_size());
    expect_sound(size <= kMostRelatedVariables, "it has too many variables");
    for (const v1::Variable& variable : summary.variables())
      expect_sound(!variable.name().empty(), "a variable has no name");
    std::pair<std::uint32_t, std::uint32_t> last;
    for (const auto& pair : summary.pairs()) {
      const std::pair at(pair.x(), pair.y());
      expect_sound(at > last && at.first < at.second && at.second < size, "a pair is out of place");
      last = at;
      expect_sound(pair.patients() > 0 && pair.scatter_x() >= 0 && pair.scatter_y() >= 0,
                   "a pair has impossible moments");
      for (const double score : std::initializer_list<double>{
               std::abs(pair.pearson()), pair.cr2_xy(), pair.cr2_yx(), pair.mi3(), pair.mi3_plus(),
               pair.chance().cr2(), pair.chance().mi3(), pair.chance().mi3_plus()}) {
        if (!(score >= 0 && score <= 1 + 1e-9)) expect_sound(false, "a score is out of range");
      }
    }
  }

  v1::RelationsResult merge(const v1::RelationsRequest& request,
                            std::vector<FromSite<v1::RelationsSummary>> summaries,
                            Exclusions& excluded) const override {
    return pool_relations(request, summaries, excluded);
  }

  [[nodiscard]] v1::RelationsResult finish(const v1::RelationsRequest& request,
                                           const v1::RelationsResult& merged,
                                           std::uint32_t) const override {
    v1::RelationsResult result;
    *result.mutable_variables() = merged.variables();
    *result.mutable_skipped() = merged.skipped();
    result.set_scored_pairs(merged.scored_pairs());
    result.set_rank_by(request.rank_by());
    if (merged.pairs().empty()) return result;

    const std::size_t twentieth = std::max<std::size_t>(1, (merged.scored_pairs() + 19) / 20);
    std::vector<bool> kept(merged.pairs_size(), !request.strongest());
    v1::ByMeasure& threshold = *result.mutable_top_twentieth();
    constexpr std::array kSetters{&v1::ByMeasure::set_pearson, &v1::ByMeasure::set_cr2,
                                  &v1::ByMeasure::set_mi3, &v1::ByMeasure::set_mi3_plus};
    for (const int measure : request.measures()) {
      const std::vector<int> order = ranking(merged, measure);
      (threshold.*kSetters.at(measure - 1))(excess(merged.pairs(order[twentieth - 1]), measure));
      if (request.strongest()) mark_strongest(merged, order, twentieth, kept);
    }
    for (const int i : ranking(merged, request.rank_by())) {
      if (request.top() > 0 && std::cmp_equal(result.pairs_size(), request.top())) break;
      if (kept[i]) *result.add_pairs() = merged.pairs(i);
    }
    return result;
  }
};

}  // namespace

const Analysis& relations_analysis() {
  static const Relations analysis;
  return analysis;
}

}  // namespace cohortmap
