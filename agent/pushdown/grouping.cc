#include "agent/pushdown/grouping.h"

#include <algorithm>

#include "agent/sources/spelling.h"
#include "common/base/text.h"

namespace cohortmap::agent {
namespace {

// A row tries the branches of a CASE one after another.
constexpr std::size_t kMostBranches = 500;

}  // namespace

std::size_t Grouping::add_key(const std::string& sql, Key key) {
  const std::size_t at = std::ranges::find(aggregate_.keys, sql) - aggregate_.keys.begin();
  if (at == keys_.size()) {
    aggregate_.keys.push_back(sql);
    keys_.push_back(key);
  }
  return at;
}

std::string Grouping::include(const std::string& column) {
  const auto known = std::ranges::find(parts_, column, &Part::column);
  if (known != parts_.end()) return known->value;
  Part part{column};
  if (const std::optional<std::string> sql = context_.sql.calculated(column)) {
    part.value = aggregate_.value(*sql);
    part.figure = aggregate_.figures.size();
    aggregate_.figures.push_back("MIN(" + part.value + ")");
  } else {
    const std::vector<std::size_t> sources = context_.columns.sources_of({column});
    if (!context_.aggregates.are_few(sources)) throw Inexpressible();
    for (const std::size_t i : sources) {
      const DatabaseColumn& source = context_.columns.table().source(i);
      part.keys.push_back(add_key(aggregate_.value(source.cell), {true, source.cell_is_text}));
    }
  }
  return parts_.emplace_back(std::move(part)).value;
}

void Grouping::part_by(const std::string& column, const v1::Key& key) {
  const std::string value = include(column);
  if (value.empty()) return;
  const std::vector<std::string> names{column};
  const Cells none(context_.columns.table(), context_.columns.sources_of(names), 0);
  if (!(key.width() > 0) || has_levels(context_.columns.of(none, names).columns[0].info.type)) {
    add_key(value, {});
    return;
  }
  // LOG is the common logarithm in all three engines.
  const std::string scaled =
      key.log() ? "CASE WHEN " + value + " > 0 THEN LOG(" + value + ") END" : value;
  add_key("floor(" + scaled + " / " + bound(key.width()) + " + " + bound(kBinRounding) + ")", {});
}

void Grouping::part_by(const std::string& column, std::span<const double> cuts) {
  const std::string value = include(column);
  if (value.empty()) return;
  add_key("CASE WHEN " + value + " IS NOT NULL THEN " +
              context_.aggregates.database().rank_among(value, cuts) + " END",
          {});
}

Frame Grouping::frame_of(const Groups& groups) const {
  Frame frame{.rows = row_range(0, groups.size()),
              .patients = std::vector<PatientKey>(groups.size())};
  const StreamedTable& table = context_.columns.table();
  for (const Part& part : parts_) {
    const std::vector<std::size_t> sources = context_.columns.sources_of({part.column});
    std::vector<RawColumn> spellings;
    for (const std::size_t key : part.keys) spellings.push_back(groups.keys()[key]);
    const Cells cells = part.value.empty() ? Cells(table, sources, spellings, groups.size())
                                           : Cells(table, sources, 0);
    frame.columns.push_back(std::move(context_.columns.of(cells, {part.column}).columns[0]));
    if (!part.value.empty()) frame.columns.back().values = groups.figure(part.figure);
  }
  return frame;
}

// Rows without an ID together count as one patient.
std::shared_ptr<const Groups> Grouping::count_patients(Aggregate aggregate) const {
  const std::string patient = aggregate.value(context_.columns.table().patient());
  aggregate.figures.push_back("COUNT(DISTINCT " + patient + ") + CASE WHEN COUNT(" + patient +
                              ") < COUNT(*) THEN 1 ELSE 0 END");
  aggregate.additive = false;
  return context_.aggregates.ask(aggregate);
}

std::shared_ptr<const Groups> Grouping::with_patients() const { return count_patients(aggregate_); }

std::string Grouping::is_among(std::size_t key, const Groups& groups,
                               std::span<const std::uint32_t> rows) const {
  std::vector<std::string> values;
  for (const std::uint32_t row : rows) {
    const std::string_view text = groups.keys()[key].cell(row);
    if (text.empty()) continue;
    values.push_back(keys_[key].is_cell ? bound(Spelled{std::string(text)})
                                        : bound(read_plain_number(text)));
  }
  return is_one_of(aggregate_.keys[key], values, values.size() < rows.size(), keys_[key].is_text);
}

// A patient can be in several groups of one class, so such classes are counted again as a whole.
std::map<std::uint32_t, double> Grouping::patients_by(
    std::span<const std::uint32_t> classes) const {
  const std::shared_ptr<const Groups> groups = with_patients();
  const std::vector<double> of_group = groups->figure(aggregate_.figures.size());
  std::map<std::uint32_t, Rows> members;
  for (std::uint32_t row = 0; row < classes.size(); ++row) {
    if (classes[row] != kNowhere) members[classes[row]].push_back(row);
  }
  std::map<std::uint32_t, double> patients;
  std::vector<std::string> branches;
  for (const auto& [name, rows] : members) {
    patients[name] = of_group[rows[0]];
    if (rows.size() == 1) continue;
    std::map<std::string, Rows> by_first_keys;
    for (const std::uint32_t row : rows) {
      std::string first;
      for (std::size_t key = 0; key + 1 < keys_.size(); ++key)
        first += is_among(key, *groups, {&row, 1}) + " AND ";
      by_first_keys[first].push_back(row);
    }
    for (const auto& [first, some] : by_first_keys)
      branches.push_back("WHEN " + first + is_among(keys_.size() - 1, *groups, some) + " THEN " +
                         std::to_string(name));
  }
  if (branches.empty()) return patients;
  if (branches.size() > kMostBranches) throw Inexpressible();
  Aggregate merged = aggregate_;
  merged.keys = {"CASE " + join(branches, " ") + " END"};
  merged.figures.clear();
  const std::shared_ptr<const Groups> again = count_patients(std::move(merged));
  const std::vector<double> counted = again->figure(0);
  for (std::size_t row = 0; row < again->size(); ++row) {
    const double name = read_plain_number(again->keys()[0].cell(row));
    if (!std::isnan(name)) patients[static_cast<std::uint32_t>(name)] = counted[row];
  }
  return patients;
}

}  // namespace cohortmap::agent
