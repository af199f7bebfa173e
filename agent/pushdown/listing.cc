#include "agent/pushdown/listing.h"

#include <algorithm>
#include <cmath>
#include <map>

namespace cohortmap::agent {
namespace {

// A row tries the branches of a CASE one after another.
constexpr std::size_t kMostBranches = 200;

Cells spellings_of(const StreamedTable& table, std::size_t source, Aggregates& aggregates) {
  const std::shared_ptr<const Groups> groups = aggregates.count_cells({&source, 1}, {});
  const RawColumn& found = groups->keys()[0];
  RawColumn once;
  for (std::size_t entry = 0; entry < found.entries(); ++entry) once.add(found.entry(entry));
  return {table, {&source, 1}, {&once, 1}, once.rows()};
}

}  // namespace

std::string sql_number(double number) {
  return std::isnan(number) ? "CAST(NULL AS DOUBLE PRECISION)" : bound(number);
}

Listing::Listing(const StreamedTable& table, std::size_t source, Aggregates& aggregates)
    : column_(table.source(source)), cells_(spellings_of(table, source, aggregates)) {}

std::string Listing::listed(const std::vector<bool>& chosen, bool wanted) const {
  std::vector<std::string> values;
  bool empty = false;
  for (std::size_t row = 0; row < size(); ++row) {
    if (chosen[row] != wanted) continue;
    const std::string_view spelling = cells_.raw().columns[0].cell(row);
    spelling.empty() ? void(empty = true) : values.push_back(bound(Spelled{std::string(spelling)}));
  }
  return is_one_of(column_.cell, values, empty, column_.cell_is_text);
}

std::string Listing::among(const std::vector<bool>& chosen) const {
  const std::size_t count = std::ranges::count(chosen, true);
  if (count == size()) return kAlways;
  if (2 * count <= size()) return listed(chosen, true);
  // postgres_fdw would not hand IS NOT TRUE to a shard.
  return "CASE WHEN " + listed(chosen, false) + " THEN 0 ELSE 1 END = 1";
}

std::string Listing::looked_up(std::span<const double> numbers) const {
  std::map<std::string, std::vector<bool>> branches;
  for (std::size_t row = 0; row < size(); ++row) {
    branches.try_emplace(sql_number(numbers[row]), size()).first->second[row] = true;
    if (branches.size() > kMostBranches) throw Inexpressible();
  }
  if (branches.empty()) return sql_number(NAN);
  const auto usual = branches.extract(std::ranges::max_element(
      branches, {}, [](const auto& branch) { return std::ranges::count(branch.second, true); }));
  if (branches.empty()) return usual.key();
  std::string sql = "CASE";
  for (const auto& [number, chosen] : branches)
    sql.append(" WHEN ").append(listed(chosen, true)).append(" THEN ").append(number);
  return sql + " ELSE " + usual.key() + " END";
}

}  // namespace cohortmap::agent
