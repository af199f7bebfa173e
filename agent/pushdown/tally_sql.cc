#include "agent/pushdown/tally_sql.h"

#include <algorithm>
#include <cmath>

#include "agent/pushdown/term_sql.h"
#include "agent/sources/spelling.h"
#include "agent/tallies/letter_case.h"
#include "cohortmap/v1/compare.pb.h"
#include "cohortmap/v1/outcomes.pb.h"

namespace cohortmap::agent {
namespace {

std::vector<std::string> names_in(const v1::Tally& tally) {
  std::vector<std::string> names;
  const auto add = [&](const auto& named) {
    for (const auto& one : named) names.push_back(one.column());
  };
  add(tally.where());
  add(tally.features());
  for (const v1::Axis& axis : tally.axes()) {
    add(axis.listed().keys());
    add(axis.nearest().features());
    if (axis.has_cuts()) names.push_back(axis.cuts().column());
  }
  if (tally.has_search()) names.push_back(tally.search().key().column());
  return names;
}

// A value is over a threshold where it is at or over the next number.
std::vector<double> cuts_of_ranks(const v1::Tally& tally) {
  const v1::Feature& feature = tally.features(0);
  if (feature.centre() != 0 || feature.scale() != 1 || feature.has_level() || feature.has_fill() ||
      !tally.origins().empty())
    throw Inexpressible();
  const auto ranks = unpack<v1::RankTerms>(tally.own_terms().parameters());
  std::set<double> cuts;
  for (const double threshold : ranks.thresholds()) {
    if (std::isfinite(threshold)) cuts.insert(std::nextafter(threshold, HUGE_VAL));
  }
  return {cuts.begin(), cuts.end()};
}

// Groups the rows by what decides their cell, and has the database sum the terms in each group.
class Summation {
 public:
  Summation(const SqlContext& context, const PinnedFrame& columns,
            const v1::Introduction& introduction, RunningSums& sums)
      : context_(context),
        columns_(columns),
        introduction_(introduction),
        sums_(sums),
        tally_(sums.tally()),
        conditions_(context.sql.filter()) {}

  void run(bool rows_are_patients) {
    for (const v1::Condition& condition : tally_.where()) conditions_.insert(meets(condition));
    std::vector<std::string> features;
    for (const v1::Feature& feature : tally_.features()) features.push_back(measured(feature));
    conditions_.erase(kAlways);
    const Grouping grouping = by_cells();
    if (!rows_are_patients && tally_.has_search()) return search_recurring(grouping);
    if (has_summed_terms(tally_)) {
      add_sums(grouping, features);
    } else if (tally_.own_terms().parameters().Is<v1::RankTerms>()) {
      Grouping finer = grouping;
      finer.part_by(name_of(tally_.features(0).column()), cuts_of_ranks(tally_));
      add_counts(finer, *context_.aggregates.ask(finer.aggregate()));
    } else {
      add_counts(grouping, rows_are_patients ? *context_.aggregates.ask(grouping.aggregate())
                                             : *grouping.with_patients());
    }
    if (rows_are_patients) return;
    PinnedFrame groups(grouping.frame_of(*grouping.with_patients()));
    set_patients(grouping, groups);
  }

 private:
  [[nodiscard]] const FrameColumn& column_of(const std::string& name) const {
    return *columns_.find(name);
  }
  [[nodiscard]] const std::string& name_of(const std::string& name) const {
    return column_of(name).info.name;
  }

  // The column in each spelling of its source.
  [[nodiscard]] PinnedFrame listed(const Listing& listing, const std::string& name) const {
    return PinnedFrame(context_.columns.of(listing.cells(), {name}));
  }

  [[nodiscard]] std::string meets(const v1::Condition& condition) const {
    const std::string& name = name_of(condition.column());
    if (const std::optional<std::string> value = context_.sql.calculated(name)) {
      if (condition.among().empty())
        return *value + (condition.missing() ? " IS NULL" : " IS NOT NULL");
      std::vector<std::string> values;
      for (const std::string& level : condition.among())
        values.push_back(sql_number(value_of_level(column_of(name), level)));
      return is_one_of(*value, values, condition.missing(), false);
    }
    const Listing& listing = context_.sql.listing(name);
    PinnedFrame spellings = listed(listing, name);
    std::vector<bool> chosen(listing.size());
    for (const std::uint32_t row :
         spellings.rows_where(in_own_case(tally_of({condition}), spellings, introduction_).where()))
      chosen[row] = true;
    return listing.among(chosen);
  }

  // Also leaves out the rows that lack it.
  std::string measured(const v1::Feature& feature) {
    const std::string& name = name_of(feature.column());
    const std::optional<std::string> known = context_.sql.calculated(name);
    if (!known) return looked_up(feature, name);
    if (feature.has_low() || feature.has_high()) throw Inexpressible();
    std::string value = *known;
    if (feature.has_level()) {
      value = "CASE WHEN " + value + " = " +
              sql_number(value_of_level(column_of(name), feature.level())) + " THEN " + bound(1.0) +
              " ELSE " + bound(0.0) + " END";
    }
    if (feature.has_fill()) {
      value = "CASE WHEN " + *known + " IS NULL THEN " + bound(feature.fill()) + " ELSE " + value +
              " END";
    } else {
      conditions_.insert(*known + " IS NOT NULL");
    }
    return "(" + value + " - " + bound(feature.centre()) + ") / " + bound(feature.scale());
  }

  std::string looked_up(const v1::Feature& feature, const std::string& name) {
    const Listing& listing = context_.sql.listing(name);
    const PinnedFrame spellings = listed(listing, name);
    const v1::Tally own =
        in_own_case(tally_of({}, {}, v1::TERMS_SUMS, {&feature, 1}), spellings, introduction_);
    const Measure measure = spellings.measures(own.features())[0];
    std::vector<double> numbers;
    std::vector<bool> known;
    for (std::uint32_t row = 0; row < listing.size(); ++row)
      known.push_back(!std::isnan(numbers.emplace_back(measure(row))));
    conditions_.insert(listing.among(known));
    return has_summed_terms(tally_) ? listing.looked_up(numbers) : "";
  }

  [[nodiscard]] Grouping by_cells() const {
    Grouping grouping(context_, conditions_);
    for (const v1::Axis& axis : tally_.axes()) {
      if (axis.has_nearest()) throw Inexpressible();
      if (axis.has_cuts()) {
        const auto& cuts = axis.cuts().cuts();
        grouping.part_by(name_of(axis.cuts().column()), std::vector(cuts.begin(), cuts.end()));
      }
      for (const v1::Key& key : axis.listed().keys()) grouping.part_by(name_of(key.column()), key);
    }
    if (tally_.has_search())
      grouping.part_by(name_of(tally_.search().key().column()), tally_.search().key());
    return grouping;
  }

  // The database has applied the conditions.
  [[nodiscard]] v1::Tally unconditional() const {
    v1::Tally tally = tally_;
    tally.clear_where();
    return tally;
  }

  [[nodiscard]] std::vector<std::uint32_t> cells_of_groups(PinnedFrame& groups) const {
    v1::Tally tally;
    *tally.mutable_axes() = tally_.axes();
    if (tally_.has_search()) *tally.mutable_search() = tally_.search();
    std::vector<std::uint32_t> cells(groups.frame().size(), kNowhere);
    list_entries(in_own_case(tally, groups, introduction_), shape_of(tally, false), groups,
                 [&](std::uint32_t row, std::uint32_t cell, auto) { cells[row] = cell; });
    return cells;
  }

  void add_counts(const Grouping& grouping, const Groups& groups) {
    PinnedFrame pinned(grouping.frame_of(groups));
    sums_.add(unconditional(), pinned, groups.rows());
  }

  void add_sums(const Grouping& grouping, std::vector<std::string> features) {
    Aggregate aggregate = grouping.aggregate();
    const std::size_t first = aggregate.figures.size();
    for (std::string& feature : features) feature = aggregate.value(feature);
    ask_for_terms(sums_, features, aggregate);
    const std::shared_ptr<const Groups> groups = context_.aggregates.ask(aggregate);
    PinnedFrame pinned(grouping.frame_of(*groups));
    const std::vector<std::uint32_t> cells = cells_of_groups(pinned);
    const std::vector<double> rows = groups->rows();
    std::vector<std::vector<double>> figures(groups->size());
    for (std::size_t i = first; i < aggregate.figures.size(); ++i) {
      const std::vector<double> of_groups = groups->figure(i);
      for (std::size_t row = 0; row < rows.size(); ++row) figures[row].push_back(of_groups[row]);
    }
    for (std::size_t row = 0; row < rows.size(); ++row) {
      if (cells[row] != kNowhere && rows[row] > 0)
        add_terms(figures[row], rows[row], cells[row], sums_);
    }
  }

  void set_patients(const Grouping& grouping, PinnedFrame& groups) {
    for (const auto& [cell, patients] : grouping.patients_by(cells_of_groups(groups)))
      sums_.set_patients(cell, patients);
  }

  // A search counts a patient once for each of their values.
  void search_recurring(const Grouping& grouping) {
    PinnedFrame groups(grouping.frame_of(*grouping.with_patients()));
    const std::vector<std::uint32_t> values = groups.keyed(tally_.search().key()).of_row;
    std::map<std::uint32_t, double> patients = grouping.patients_by(values);
    std::vector<double> weights;
    weights.reserve(values.size());
    for (const std::uint32_t value : values) weights.push_back(std::exchange(patients[value], 0));
    sums_.add(unconditional(), groups, weights);
    set_patients(grouping, groups);
  }

  const SqlContext& context_;
  const PinnedFrame& columns_;
  const v1::Introduction& introduction_;
  RunningSums& sums_;
  const v1::Tally& tally_;
  std::set<std::string> conditions_;
};

// The database counts each combination of cells once, and that serves every later tally of the
// same columns.
void add_combinations(const SqlContext& context, const std::vector<std::string>& names,
                      RunningSums& sums) {
  const std::vector<std::size_t> sources = context.columns.sources_of(names);
  const std::shared_ptr<const Groups> groups =
      context.aggregates.count_cells(sources, context.sql.filter());
  PinnedFrame pinned(context.columns.of(
      {context.columns.table(), sources, groups->keys(), groups->size()}, names));
  sums.add(sums.tally(), pinned, groups->rows());
}

}  // namespace

std::vector<std::string> columns_read_by(const v1::Tally& tally, const PinnedFrame& columns) {
  std::set<std::string> names;
  for (const std::string& name : names_in(tally)) {
    if (const FrameColumn* column = columns.find(name)) names.insert(column->info.name);
  }
  return {names.begin(), names.end()};
}

void add_in_database(const SqlContext& context, const PinnedFrame& columns,
                     const v1::Introduction& introduction, bool rows_are_patients,
                     RunningSums& sums) {
  const v1::Tally& tally = sums.tally();
  const Any& own = tally.own_terms().parameters();
  if (tally.has_own_terms() && !own.Is<v1::LikelihoodTerms>() && !own.Is<v1::RankTerms>() &&
      !own.Is<v1::UnfilteredTerms>())
    throw Inexpressible();
  if (tally.has_spelling()) throw Inexpressible();
  if (rows_are_patients) {
    try {
      return add_combinations(context, columns_read_by(tally, columns), sums);
    } catch (const Inexpressible&) {
      // There are too many, and nothing was added.
    }
  }
  if (tally.terms() == v1::TERMS_PAIRS) throw Inexpressible();
  // No row counts in a tally of a column that the site lacks.
  const auto has = [&](const std::string& name) { return columns.find(name) != nullptr; };
  if (std::ranges::all_of(names_in(tally), has))
    Summation(context, columns, introduction, sums).run(rows_are_patients);
}

}  // namespace cohortmap::agent
