#include "agent/cohort/streamed.h"

#include <algorithm>
#include <set>
#include <utility>

#include "agent/cohort/assemble.h"
#include "agent/cohort/filter.h"
#include "agent/mapping/conventions.h"
#include "agent/sources/spelling.h"
#include "common/base/text.h"

namespace cohortmap::agent {
namespace {

using Kind = Expression::Kind;

constexpr std::size_t kSampledRows = 20'000;
constexpr std::size_t kMostParameters = 900;  // Within every engine's limit.
// SQLite allows an expression a depth of 1,000, to which each term of a chain adds one, and its
// parser gives up at about 30 brackets within brackets.
constexpr std::size_t kDeepestSql = 950;
constexpr std::size_t kDepthOfBrackets = 45;

// Other text can change on its way into the database's code page, and then match nothing.
bool is_ascii(std::string_view text) {
  return std::ranges::all_of(text, [](char byte) { return byte >= ' ' && byte <= '~'; });
}

Parameter number_parameter(double number) {
  if (number == std::floor(number) && std::abs(number) < 0x1p53)
    return static_cast<std::int64_t>(number);
  return number;
}

// Whether the agent's value of a column is the database's.
bool is_unchanged(const ColumnRule& rule) {
  return rule.expression.empty() && rule.recode.empty() && rule.levels.empty() &&
         rule.conversion.scale == 1 && rule.conversion.offset == 0;
}

// A test of one column against fixed values, in SQL. Empty where the engine might judge otherwise.
std::string translate_test(const Expression& test, const std::string& name, SqlType stored,
                           ColumnType type, const Database& database,
                           std::vector<Parameter>& parameters) {
  const auto bind = [&](Parameter value) {
    parameters.push_back(std::move(value));
    return database.placeholder(parameters.size());
  };
  const std::span<const Expression> values = std::span(test.arguments).subspan(1);
  const auto all = [&](auto holds) { return std::ranges::all_of(values, holds); };
  const bool equality = test.calls("=") || test.calls("in");
  const bool lower =
      test.calls(">") || test.calls(">=") || test.calls("between") || test.calls("=");
  const bool upper =
      test.calls("<") || test.calls("<=") || test.calls("between") || test.calls("=");
  std::vector<std::string> parts;

  const bool numbers =
      stored == SqlType::kNumber && type != ColumnType::kDate && all([](const Expression& value) {
        return value.kind == Kind::kNumber && std::abs(value.number) < 0x1p53;
      });
  // The agent gives "1.0" and "1" one level, and the database does not.
  const bool words =
      stored == SqlType::kText && has_levels(type) && all([](const Expression& value) {
        return value.kind == Kind::kText && is_ascii(value.text) &&
               std::isnan(read_plain_number(value.text));
      });
  if (equality && (numbers || words)) {
    for (const Expression& value : values) {
      parts.push_back(bind(numbers ? number_parameter(value.number) : Parameter(value.text)));
    }
    return (numbers ? name : "LTRIM(RTRIM(" + name + "))") + " IN (" + join(parts, ", ") + ")";
  }
  if (numbers && test.calls("!=")) return name + " <> " + bind(number_parameter(values[0].number));
  if (numbers) {
    if (lower)
      parts.push_back(name + (test.calls(">") ? " > " : " >= ") +
                      bind(number_parameter(values[0].number)));
    if (upper)
      parts.push_back(name + (test.calls("<") ? " < " : " <= ") +
                      bind(number_parameter(values.back().number)));
  }
  const auto day = [](const Expression& value) {
    const Readings date = value.kind == Kind::kText ? read_date(value.text) : Readings();
    return date.first == date.second ? std::floor(date.first) : kMissing;
  };
  if (stored == SqlType::kDate && type == ColumnType::kDate && all([&](const Expression& value) {
        return is_date(day(value) - 1) && is_date(day(value) + 2);
      })) {
    // A day to spare on each side covers times of day and time zones.
    if (lower) parts.push_back(name + " >= " + bind(Day{day(values[0]) - 1}));
    if (upper) parts.push_back(name + " < " + bind(Day{day(values.back()) + 2}));
  }
  return join(parts, " AND ");
}

}  // namespace

StreamedTable::StreamedTable(TableRule rule) : rule_(std::move(rule)) {
  const std::unique_ptr<Database> database = open_database(rule_.source);
  const Fetched first = database->fetch({select_all(*database, rule_.source)}, kSampledRows);
  // Requests wrap the query in one of their own, which some engines refuse though it runs by
  // itself.
  if (!rule_.source.query.empty())
    database->fetch({"SELECT * FROM " + relation(*database, rule_.source) + " WHERE 1 = 0"});
  source_types_ = first.types;
  engine_names_ = first.names;
  for (const RawColumn& column : first.table.columns) source_names_.push_back(column.name);
  rule_.conventions = settle_conventions(first.table, rule_.conventions);

  TableRule whole = rule_;
  whole.keep.clear();
  std::vector<ColumnRule> fixed;
  for (const Column& column : assemble_table(first.table, whole).columns) {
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
    // Rows that were not sampled may hold other numbers than 0 and 1.
    const bool unsure =
        !made.type && column.info.type == ColumnType::kBinary && first.table.rows() == kSampledRows;
    made.type = unsure ? ColumnType::kNumeric : column.info.type;
  }
  rule_.columns = std::move(fixed);
  rule_.offer_unlisted = true;
  sample_ = assemble_table(first.table, rule_);
  rule_.patient_id = sample_.patient_id;
}

std::vector<ColumnRule> StreamedTable::rules_for(const FrameRequest& request) const {
  std::vector<std::string> names;
  for (const ColumnRule& rule : rule_.columns) names.push_back(rule.name);
  const NameIndex index(names);
  std::vector<std::string> wanted = request.columns;
  wanted.push_back(rule_.patient_id);
  const auto want_inputs = [&](const std::string& expression) {
    if (trim(expression).empty()) return;
    for (const std::string& name : columns_in(parse_expression(expression))) wanted.push_back(name);
  };
  want_inputs(request.where);
  want_inputs(rule_.where);
  std::set<std::size_t> needed;
  while (!wanted.empty()) {
    const std::optional<std::size_t> found = index.find(wanted.back());
    wanted.pop_back();
    if (found && needed.insert(*found).second) want_inputs(rule_.columns[*found].expression);
  }
  std::vector<ColumnRule> rules;
  for (const std::size_t i : needed) rules.push_back(rule_.columns[i]);
  return rules;
}

std::string StreamedTable::translate(const Expression& condition, const Database& database,
                                     std::vector<Parameter>& parameters, std::size_t depth) const {
  if (condition.calls("and") || condition.calls("or")) {
    depth += kDepthOfBrackets + condition.arguments.size();
    if (depth > kDeepestSql) return {};
    const std::size_t before = parameters.size();
    std::vector<std::string> parts;
    for (const Expression& part : condition.arguments) {
      const std::string sql = translate(part, database, parameters, depth);
      if (!sql.empty()) {
        parts.push_back("(" + sql + ")");
      } else if (condition.calls("or")) {
        parameters.resize(before);
        return {};
      }
    }
    return join(parts, condition.calls("or") ? " OR " : " AND ");
  }
  const bool is_known = condition.calls("not") && condition.arguments[0].calls("is missing");
  const Expression& test = is_known ? condition.arguments[0] : condition;
  if (test.arguments.empty() || test.arguments[0].kind != Kind::kColumn ||
      parameters.size() + test.arguments.size() > kMostParameters) {
    return {};
  }
  const Column* column = Scope(sample_).find(test.arguments[0].text);
  if (column == nullptr || column->source.empty() ||
      !is_unchanged(*std::ranges::find(rule_.columns, column->info.name, &ColumnRule::name))) {
    return {};
  }
  const std::size_t i = std::ranges::find(source_names_, column->source) - source_names_.begin();
  const std::string name = database.quote_name(engine_names_[i]);
  if (is_known) return name + " IS NOT NULL";
  return translate_test(test, name, source_types_[i], column->info.type, database, parameters);
}

Statement StreamedTable::statement(const FrameRequest& request, const Database& database) const {
  const NameIndex in_source(source_names_);
  std::set<std::size_t> needed;
  for (const ColumnRule& rule : rules_for(request)) {
    // A derived column can take the name of the column that it is worked out from.
    if (const auto found = in_source.find(rule.from.empty() ? rule.name : rule.from[0]))
      needed.insert(*found);
  }
  std::vector<std::string> names;
  for (const std::size_t i : needed) {
    names.push_back(database.quote_name(engine_names_[i]));
    if (engine_names_[i] != source_names_[i])
      names.back() += " AS " + database.quote_name(source_names_[i]);
  }

  Statement statement{"SELECT " + join(names, ", ") + " FROM " + relation(database, rule_.source)};
  std::string joiner = " WHERE (";
  for (const std::string& filter : {rule_.where, request.where}) {
    if (trim(filter).empty()) continue;
    const std::string sql = translate(parse_expression(filter), database, statement.parameters);
    if (!sql.empty()) statement.sql += std::exchange(joiner, " AND (") + sql + ")";
  }
  return statement;
}

Frame StreamedTable::select(const FrameRequest& request) const {
  // A faulty request fails here, before the database is troubled.
  select_frame(sample_, request);
  const std::unique_ptr<Database> database = open_database(rule_.source);
  TableRule rule = rule_;
  rule.columns = rules_for(request);
  rule.keep.clear();
  Frame frame = select_frame(
      assemble_table(database->fetch(statement(request, *database)).table, rule), request);
  // A caveat about just the fetched rows would tell of the few patients that a filter picks out.
  const Scope sampled(sample_);
  for (FrameColumn& column : frame.columns)
    column.info.caveat = sampled.named(column.info.name).info.caveat;
  return frame;
}

}  // namespace cohortmap::agent
