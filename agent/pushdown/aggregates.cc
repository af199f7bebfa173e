#include "agent/pushdown/aggregates.h"

#include <algorithm>
#include <unordered_set>

#include "agent/sources/spelling.h"
#include "common/base/digest.h"
#include "common/base/log.h"
#include "common/base/text.h"

namespace cohortmap::agent {
namespace {

constexpr std::size_t kMostGroups = 200'000;
constexpr std::size_t kMostResultCells = 2'000'000;
constexpr std::size_t kMostCellsKnown = 2'000'000;
// Within the limits of all three engines.
constexpr std::size_t kMostValues = 30'000;
constexpr std::size_t kMostColumns = 1'600;
// Among the first rows.
constexpr std::size_t kFewCombinations = 10'000;

// No engine merges a query that has a limit into the one around it.
constexpr const char* kNoLimit = " LIMIT 4000000000000000000";

std::vector<std::string> named(std::span<const std::string> terms, const std::string& prefix) {
  std::vector<std::string> list;
  for (const std::string& term : terms)
    list.push_back(std::string(term).append(" AS ").append(prefix) + std::to_string(list.size()));
  return list;
}

}  // namespace

std::string Aggregate::value(const std::string& sql) {
  const std::size_t at = std::ranges::find(values, sql) - values.begin();
  if (at == values.size()) values.push_back(sql);
  return "v" + std::to_string(at);
}

std::string Aggregate::step(const std::string& sql) {
  steps.push_back(sql);
  return "w" + std::to_string(steps.size() - 1);
}

std::vector<double> Groups::numbers(std::size_t column) const {
  std::vector<double> all(size());
  for (std::size_t row = 0; row < all.size(); ++row)
    all[row] = read_plain_number(table_.columns[column].cell(row));
  return all;
}

std::string Aggregates::sql_of(const Aggregate& aggregate) const {
  std::vector<std::string> inner = named(aggregate.values, "v");
  std::vector<std::string> by;
  for (std::size_t i = 1; i <= aggregate.keys.size(); ++i) by.push_back(std::to_string(i));
  if (aggregate.additive && aggregate.steps.empty()) {
    std::ranges::move(named(table_.shard_keys(), "s"), std::back_inserter(inner));
    for (std::size_t i = 0; i < table_.shard_keys().size(); ++i)
      by.push_back("s" + std::to_string(i));
  }
  std::string rows = "SELECT " + (inner.empty() ? "1 AS v0" : join(inner, ", ")) +
                     table_.rows_for(database_, where_,
                                     {aggregate.conditions.begin(), aggregate.conditions.end()});
  if (!aggregate.steps.empty()) rows += kNoLimit;
  for (const std::string& step : named(aggregate.steps, "w"))
    rows.insert(0, "SELECT t.*, " + step + " FROM (").append(") t").append(kNoLimit);

  std::vector<std::string> outer = aggregate.keys;
  outer.emplace_back("COUNT(*)");
  outer.insert(outer.end(), aggregate.figures.begin(), aggregate.figures.end());
  return "SELECT " + join(named(outer, "c"), ", ") + " FROM (" + rows + ") t" +
         (by.empty() ? "" : " GROUP BY " + join(by, ", "));
}

std::shared_ptr<const Groups> Aggregates::ask(const Aggregate& aggregate) {
  const std::size_t columns = aggregate.keys.size() + 1 + aggregate.figures.size();
  const std::size_t most = std::min(kMostGroups, kMostResultCells / columns);
  const std::string sql = sql_of(aggregate) + " LIMIT " + std::to_string(most + 1);
  if (columns > kMostColumns || values_in(sql) > kMostValues) throw Inexpressible();
  const std::string name = sha256(sql);
  if (!known_.contains(name)) {
    std::shared_ptr<const Groups> groups;
    try {
      RawTable result = database_.fetch_sums(sql, stop).table;
      if (result.rows() <= most)
        groups = std::make_shared<Groups>(std::move(result), aggregate.keys.size());
    } catch (const BadOperand& error) {
      log::warning("The database could not work out a sum, so the agent reads the rows.",
                   {{"reason", error.what()}});
    }
    if (cells_known_ > kMostCellsKnown) {
      known_.clear();
      cells_known_ = 0;
    }
    cells_known_ += groups ? groups->cells() : 0;
    known_[name] = groups;
  }
  if (!known_[name]) throw Inexpressible();
  return known_[name];
}

bool Aggregates::are_few(std::span<const std::size_t> sources) const {
  const RawTable& first = table_.first_rows();
  std::vector<std::uint64_t> combinations(first.rows());
  for (const std::size_t source : sources) {
    const std::vector<std::uint32_t> entries = first.columns[source].entry_of_row();
    for (std::size_t row = 0; row < entries.size(); ++row)
      combinations[row] = mix(combinations[row] + entries[row] + 1);
  }
  return std::unordered_set(combinations.begin(), combinations.end()).size() <=
         std::min(kFewCombinations, table_.few_rows());
}

std::shared_ptr<const Groups> Aggregates::count_cells(std::span<const std::size_t> sources,
                                                      const std::set<std::string>& conditions) {
  if (!are_few(sources)) throw Inexpressible();
  Aggregate aggregate{conditions};
  for (const std::size_t source : sources)
    aggregate.keys.push_back(aggregate.value(table_.source(source).cell));
  return ask(aggregate);
}

std::string is_one_of(const std::string& value, std::span<const std::string> values, bool or_empty,
                      bool is_text) {
  std::vector<std::string> tests;
  if (!values.empty()) tests.push_back(value + " IN (" + join(values, ", ") + ")");
  if (or_empty) tests.push_back(value + " IS NULL");
  if (or_empty && is_text) tests.push_back(value + " = ''");
  return tests.empty() ? "1 = 0" : "(" + join(tests, " OR ") + ")";
}

}  // namespace cohortmap::agent
