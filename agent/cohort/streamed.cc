#include "agent/cohort/streamed.h"

#include <algorithm>
#include <bit>
#include <set>
#include <utility>

#include "agent/cohort/assemble.h"
#include "agent/cohort/filter.h"
#include "agent/cohort/prefilter.h"
#include "agent/columns/joined_frames.h"
#include "agent/mapping/contradictions.h"
#include "agent/mapping/conventions.h"
#include "agent/sources/spelling.h"
#include "common/base/text.h"

namespace cohortmap::agent {
namespace {

constexpr std::size_t kSampledRows = 20'000;
// With more columns than this, fewer rows are held.
constexpr std::size_t kUsualColumns = 10;
constexpr std::size_t kBatchCells = 400'000;
// A sample that the filter thins out is drawn again, at most this many times as dense.
constexpr std::size_t kMostDenser = 64;

// Whether the agent's value of a column is the database's.
bool is_unchanged(const ColumnRule& rule) {
  return rule.expression.empty() && rule.recode.empty() && rule.levels.empty() &&
         rule.conversion.scale == 1 && rule.conversion.offset == 0;
}

template <typename Named>
NameIndex index_of(const std::vector<Named>& columns) {
  std::vector<std::string> names;
  names.reserve(columns.size());
  for (const Named& column : columns) names.push_back(column.name);
  return NameIndex(names);
}

void add_inputs(const std::string& expression, std::vector<std::string>& names) {
  if (trim(expression).empty()) return;
  std::ranges::move(columns_in(parse_expression(expression)), std::back_inserter(names));
}

}  // namespace

StreamedTable::StreamedTable(TableRule rule) : rule_(std::move(rule)) {
  if (!is_database(rule_.source)) {
    throw bad_mapping(
        rule_.place, "Only a database or a Parquet file can be streamed. Leave out stream = true.");
  }
  const std::vector<Note> contradictions = contradictions_in(rule_);
  const std::unique_ptr<Database> database = open_database(rule_.source);
  Fetched first = database->fetch(select_all(*database, rule_.source), {.most_rows = kSampledRows});
  // Requests wrap the query in one of their own, which some engines refuse though it runs by
  // itself.
  if (!rule_.source.query.empty())
    database->fetch("SELECT * FROM " + relation(*database, rule_.source) + " WHERE 1 = 0");
  first_rows_ = std::move(first.table);
  sources_ = std::move(first.columns);
  source_index_ = index_of(first_rows_.columns);
  shard_keys_ = database->shard_keys(rule_.source);
  rule_.conventions = settle_conventions(first_rows_, rule_.conventions);
  settle_types(*database);
  rule_index_ = index_of(rule_.columns);
  rule_.offer_unlisted = true;
  sample_ = assemble_table(first_rows_, rule_);
  sample_.notes.insert(sample_.notes.end(), contradictions.begin(), contradictions.end());
  rule_.patient_id = sample_.patient_id;
  find_patients(*database);
  const std::span<const PatientKey> keys = sample_.patients.as<PatientKey>();
  if (std::set(keys.begin(), keys.end()).size() < keys.size()) rows_when_distinct_ = -1;
}

void StreamedTable::settle_types(Database& database) {
  TableRule whole = rule_;
  whole.keep.clear();
  const std::vector<Column> columns = assemble_table(first_rows_, whole).columns;
  std::vector<ColumnRule> fixed;
  fixed.reserve(columns.size());
  std::vector<ColumnRule*> binaries;
  for (const Column& column : columns) {
    const auto given = std::ranges::find(rule_.columns, column.info.name, &ColumnRule::name);
    ColumnRule& made = fixed.emplace_back(
        given != rule_.columns.end() ? *given : ColumnRule{.name = column.info.name});
    made.place = rule_.place;
    made.settled = true;
    made.offer = !column.info.withheld;
    made.from.clear();
    if (column.source.empty()) continue;
    made.from = {column.source};
    made.expression.clear();
    made.verbatim = column.verbatim;
    made.unit = column.info.unit;
    if (!made.type && column.info.type == ColumnType::kBinary) binaries.push_back(&made);
    made.type = column.info.type;
  }
  if (first_rows_.rows() == kSampledRows) doubt_binaries(database, std::move(binaries));
  rule_.columns = std::move(fixed);
}

// Later rows may hold other numbers than 0 and 1. A column stays binary if the database finds none.
void StreamedTable::doubt_binaries(Database& database, std::vector<ColumnRule*> binaries) const {
  const auto number_of = [&](const ColumnRule* rule) {
    const std::optional<std::size_t> source = source_of(*rule);
    return source && is_unchanged(*rule) ? sources_[*source].number : "";
  };
  const auto doubt = [&](const auto& doubtful) {
    return std::erase_if(binaries, [&](ColumnRule* rule) {
      if (doubtful(rule)) rule->type = ColumnType::kNumeric;
      return rule->type == ColumnType::kNumeric;
    });
  };
  doubt([&](const ColumnRule* rule) { return number_of(rule).empty(); });
  try {
    while (!binaries.empty()) {
      std::vector<std::string> numbers;
      std::vector<std::string> tests;
      for (const ColumnRule* rule : binaries) {
        numbers.push_back(number_of(rule) + " AS c" + std::to_string(numbers.size()));
        tests.push_back(number_of(rule) + " NOT IN (0, 1)");
      }
      const RawTable other =
          database
              .fetch("SELECT " + join(numbers, ", ") + " FROM " + relation(database, rule_.source) +
                         " WHERE " + join(tests, " OR "),
                     {.most_rows = 1})
              .table;
      if (other.rows() == 0) return;
      std::set<const ColumnRule*> found;
      for (std::size_t i = 0; i < binaries.size(); ++i) {
        const double number = read_plain_number(other.columns[i].cell(0));
        if (number != 0 && number != 1 && !std::isnan(number)) found.insert(binaries[i]);
      }
      doubt([&](const ColumnRule* rule) { return found.empty() || found.contains(rule); });
    }
  } catch (const BadOperand&) {
    doubt([](const ColumnRule*) { return true; });
  }
}

void StreamedTable::find_patients(const Database& database) {
  const ColumnRule& rule = rule_of(rule_.patient_id);
  const std::optional<std::size_t> found = source_of(rule);
  if (!found || !is_unchanged(rule)) return;
  const DatabaseColumn& id = sources_[*found];
  const bool number = id.type == SqlType::kNumber;
  const std::string value = number ? database.quote_name(id.name) : id.cell;
  std::vector<std::string> marks = rule_.conventions.missing;
  marks.insert(marks.end(), rule.conventions.missing.begin(), rule.conventions.missing.end());
  marks.insert(marks.end(), kMissingMarks.begin(), kMissingMarks.end());
  marks.emplace_back();
  std::vector<std::string> values;
  for (const std::string& mark : marks) {
    if (number && !std::isnan(read_plain_number(mark)))
      values.push_back(bound(read_plain_number(mark)));
    if (!number && id.cell_is_text) values.push_back(bound(mark));
  }
  patient_ = values.empty() ? value
                            : "CASE WHEN " + value + " NOT IN (" + join(values, ", ") + ") THEN " +
                                  value + " END";
  if (database.adds_up()) patient_hash_ = database.hash_of(patient_, id.type);
}

const ColumnRule& StreamedTable::rule_of(const std::string& name) const {
  if (const std::optional<std::size_t> found = rule_index_.find(name)) return rule_.columns[*found];
  throw Error::shared(ErrorKind::kInput, "There is no column " + quote(name) + ".");
}

std::size_t StreamedTable::few_rows() const {
  return std::min<std::size_t>(kSampledRows, rule_.rows_in_memory);
}

std::size_t StreamedTable::rows_in_memory(std::size_t columns) const {
  return std::max(few_rows(),
                  rule_.rows_in_memory * kUsualColumns / std::max(columns, kUsualColumns));
}

std::optional<std::size_t> StreamedTable::source_of(const ColumnRule& rule) const {
  // A derived column can take the name of the column that it is worked out from.
  return source_index_.find(rule.from.empty() ? rule.name : rule.from[0]);
}

std::vector<ColumnRule> StreamedTable::rules_for(std::vector<std::string> names) const {
  std::set<std::size_t> needed;
  while (!names.empty()) {
    const std::optional<std::size_t> found = rule_index_.find(names.back());
    names.pop_back();
    if (found && needed.insert(*found).second) add_inputs(rule_.columns[*found].expression, names);
  }
  std::vector<ColumnRule> rules;
  for (const std::size_t i : needed) rules.push_back(rule_.columns[i]);
  return rules;
}

std::vector<std::string> StreamedTable::names_for(const FrameRequest& request) const {
  std::vector<std::string> names = request.columns;
  names.push_back(rule_.patient_id);
  add_inputs(request.where, names);
  add_inputs(rule_.where, names);
  return names;
}

std::vector<std::size_t> StreamedTable::sources_of(const std::vector<std::string>& names) const {
  std::set<std::size_t> needed;
  for (const ColumnRule& rule : rules_for(names)) {
    if (const std::optional<std::size_t> found = source_of(rule)) needed.insert(*found);
  }
  return {needed.begin(), needed.end()};
}

Table StreamedTable::typed(const RawTable& cells, const std::vector<std::string>& names) const {
  return assemble_table(cells, {.name = rule_.name,
                                .place = rule_.place,
                                .conventions = rule_.conventions,
                                .columns = rules_for(names),
                                .one_row_per_patient = true,
                                .stream = true});
}

std::string StreamedTable::rows_for(Database& database, const std::string& where,
                                    const std::vector<std::string>& also) const {
  const Scope scope(sample_);
  const FindUnchanged find = [&](const std::string& name) -> std::optional<UnchangedColumn> {
    const Column* column = scope.find(name);
    if (column == nullptr || !is_unchanged(rule_of(column->info.name))) return std::nullopt;
    const std::optional<std::size_t> i = source_index_.find(column->source);
    if (column->source.empty() || !i) return std::nullopt;
    return UnchangedColumn{database.quote_name(sources_[*i].name), sources_[*i].type,
                           column->info.type};
  };
  std::vector<std::string> conditions;
  for (const std::string& filter : {rule_.where, where}) {
    if (trim(filter).empty()) continue;
    std::string sql = prefilter(parse_expression(filter), find, values_in(join(conditions, "")));
    if (!sql.empty()) conditions.push_back(std::move(sql));
  }
  conditions.insert(conditions.end(), also.begin(), also.end());
  return " FROM " + relation(database, rule_.source) +
         (conditions.empty() ? "" : " WHERE (" + join(conditions, ") AND (") + ")");
}

double StreamedTable::count(Database& database, const std::string& rows,
                            const std::stop_token& stop) const {
  const std::string by_shard = shard_keys_.empty() ? "" : " GROUP BY " + join(shard_keys_, ", ");
  const RawTable counts = database.fetch_sums("SELECT COUNT(*) AS n" + rows + by_shard, stop).table;
  double all = 0;
  for (std::size_t row = 0; row < counts.rows(); ++row)
    all += read_plain_number(counts.columns[0].cell(row));
  return all;
}

bool StreamedTable::rows_are_patients(Database& database, double rows,
                                      const std::stop_token& stop) const {
  if (const double known = rows_when_distinct_; known < 0 || known == rows) return known == rows;
  const std::string sql =
      "SELECT COUNT(DISTINCT " + patient_ + ") AS n FROM " + relation(database, rule_.source);
  const bool distinct =
      read_plain_number(database.fetch_sums(sql, stop).table.columns[0].cell(0)) == rows;
  rows_when_distinct_ = distinct ? rows : -1;
  return distinct;
}

std::string StreamedTable::query(Database& database, const FrameRequest& request,
                                 const std::vector<std::string>& also) const {
  std::vector<std::string> names;
  for (const std::size_t i : sources_of(names_for(request))) {
    const std::string& tidied = first_rows_.columns[i].name;
    names.push_back(database.quote_name(sources_[i].name));
    if (sources_[i].name != tidied) names.back() += " AS " + database.quote_name(tidied);
  }
  return "SELECT " + join(names, ", ") + rows_for(database, request.where, also);
}

void StreamedTable::scan(Database& database, const std::string& query, const FrameRequest& request,
                         const std::function<void(const Table&)>& each) const {
  TableRule rule = rule_;
  rule.columns = rules_for(names_for(request));
  rule.keep.clear();
  const auto give = [&](const RawTable& batch) { each(assemble_table(batch, rule)); };
  give(database.fetch(query, {request.stop, 0, give, kBatchCells}).table);
}

// A patient is in the sample with all of their rows, or with none.
Frame StreamedTable::gather(Database& database, const FrameRequest& request,
                            std::uint32_t one_in) const {
  std::vector<std::string> drawn;
  if (one_in > 1 && !patient_hash_.empty())
    drawn = {"(" + patient_hash_ + " & " + bound(std::int64_t{one_in - 1}) + ") = 0"};
  std::vector<Frame> frames;
  std::uint32_t before = 0;
  scan(database, query(database, request, drawn), request, [&](const Table& batch) {
    Frame frame = select_frame(batch, request);
    Rows kept;
    for (std::uint32_t row = 0; row < frame.size(); ++row) {
      frame.rows[row] += before;
      if (!drawn.empty() || frame.patients[row] % one_in == 0) kept.push_back(row);
    }
    before += batch.rows();
    frame.keep(kept);
    // A copy takes no more room than its rows.
    frames.push_back(frame);
  });
  return joined(std::move(frames));
}

// The count is of rows that may pass, so the first sample can turn out needlessly thin.
Frame StreamedTable::gather_sample(Database& database, const FrameRequest& request) const {
  const std::size_t most = rows_in_memory(request.columns.size());
  const double rows = count(database, rows_for(database, request.where), request.stop);
  std::uint32_t one_in = std::bit_ceil(
      static_cast<std::uint32_t>(std::min(0x1p30, std::ceil(rows / static_cast<double>(most)))));
  while (true) {
    Frame frame = gather(database, request, one_in);
    if (one_in == 1 || 4 * frame.size() > most) {
      if (one_in > 1) request.sampled(one_in);
      return frame;
    }
    const std::size_t denser =
        frame.size() == 0 ? kMostDenser : std::bit_floor(most / frame.size());
    one_in /= std::min<std::size_t>({one_in, denser, kMostDenser});
  }
}

Frame StreamedTable::select(const FrameRequest& request) const {
  // A faulty request fails here, before the database is troubled.
  if (Frame glimpse = select_frame(sample_, request); request.glimpse) return glimpse;
  const std::unique_ptr<Database> database = open_database(rule_.source);
  Frame frame = request.sampled && !is_small() ? gather_sample(*database, request)
                                               : gather(*database, request, 1);
  // A caveat about just the fetched rows would tell of the few patients that a filter picks out.
  const Scope sampled(sample_);
  for (FrameColumn& column : frame.columns)
    column.info.caveat = sampled.named(column.info.name).info.caveat;
  return frame;
}

}  // namespace cohortmap::agent
