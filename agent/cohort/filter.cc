#include "agent/cohort/filter.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "agent/expressions/evaluate.h"
#include "common/base/allowance.h"
#include "common/base/text.h"

namespace cohortmap::agent {
namespace {

constexpr std::uint32_t kSampledRows = 256;
constexpr std::uint32_t kGlimpsedRows = 5000;
// A projection costs four to twelve bytes a row and a sort, so a column has to earn it.
constexpr std::uint32_t kUsesBeforeProjection = 3;
// Above this share of the rows, a scan is faster than putting a projection's rows back in order.
constexpr double kMostSelectivityForProjection = 0.25;

// At most `most` of the rows, evenly spaced.
Rows spread_rows(std::uint32_t rows, std::uint32_t most) {
  Rows some(std::min(rows, most));
  for (std::size_t i = 0; i < some.size(); ++i) some[i] = i * rows / some.size();
  return some;
}

struct Predicate {
  const Expression* condition = nullptr;
  const Column* column = nullptr;      // If it reads just one.
  std::vector<std::uint8_t> accepted;  // For each code, if that column has codes.
  bool coded = false;
  double selectivity = 1;
};

// A condition on one coded column is worked out once for each distinct value, which also gives its
// exact selectivity. Any other is tried on a sample.
Predicate prepare(const Expression& condition, const Scope& scope, std::uint32_t rows) {
  Predicate predicate{.condition = &condition};
  const std::vector<std::string> names = columns_in(condition);
  if (names.size() == 1) predicate.column = &scope.sound(names[0]);
  predicate.coded =
      predicate.column != nullptr && predicate.column->values.encoding() != Encoding::kPlain;
  if (!predicate.coded) {
    const Rows sample = spread_rows(rows, kSampledRows);
    const Values truths = evaluate(condition, scope, sample);
    require_condition(truths);
    predicate.selectivity = (std::ranges::count(truths.numbers, 1) + 0.5) / (sample.size() + 1.0);
    return predicate;
  }
  const std::span<const double> domain = predicate.column->values.domain();
  const Values truths = evaluate(condition, domain.size(), [&](const std::string&) {
    return values_of(*predicate.column, {domain.begin(), domain.end()});
  });
  require_condition(truths);
  double kept = 0;
  for (std::size_t code = 0; code < domain.size(); ++code) {
    predicate.accepted.push_back(truths[code] == 1 ? 1 : 0);
    if (truths[code] == 1) kept += predicate.column->values.counts()[code];
  }
  predicate.selectivity = kept / std::max(rows, 1U);
  return predicate;
}

void build_projection(const EncodedValues& values, Projection& projection) {
  const Rows all = row_range(0, values.size());
  if (values.encoding() != Encoding::kPlain) {
    Rows next(values.counts().size());
    std::exclusive_scan(values.counts().begin(), values.counts().end(), next.begin(), 0U);
    projection.rows.resize(all.size());
    const std::vector<std::uint32_t> codes = values.codes(all);
    for (const std::uint32_t row : all) projection.rows[next[codes[row]]++] = row;
    return;
  }
  const std::vector<double> numbers = values.at(all);
  std::vector<std::pair<double, std::uint32_t>> known;
  for (const std::uint32_t row : all) {
    if (!std::isnan(numbers[row])) known.emplace_back(numbers[row], row);
  }
  std::ranges::sort(known);
  // Before anything is written, since a try that runs out of memory is followed by another.
  projection.values.reserve(known.size());
  projection.rows.reserve(known.size());
  for (const auto& [value, row] : known) {
    projection.values.push_back(value);
    projection.rows.push_back(row);
  }
}

// Bounds that every number passing the condition lies within, where it plainly has any.
std::optional<std::pair<double, double>> bounds_of(const Predicate& predicate) {
  const Expression& condition = *predicate.condition;
  const std::vector<Expression>& parts = condition.arguments;
  const auto is_number = [](const Expression& part) {
    return part.kind == Expression::Kind::kNumber;
  };
  if (predicate.column->info.type != ColumnType::kNumeric || parts.size() < 2 ||
      parts[0].kind != Expression::Kind::kColumn ||
      !std::all_of(parts.begin() + 1, parts.end(), is_number)) {
    return std::nullopt;
  }
  if (condition.calls("between") || condition.calls("=")) {
    return std::pair(parts[1].number, parts.back().number);
  }
  if (condition.calls("<") || condition.calls("<=")) return std::pair(-HUGE_VAL, parts[1].number);
  if (condition.calls(">") || condition.calls(">=")) return std::pair(parts[1].number, HUGE_VAL);
  return std::nullopt;
}

// The rows of a projection that may pass, ascending; nothing if it is not worth using.
std::optional<Rows> from_projection(const Predicate& predicate) {
  if (predicate.column == nullptr || predicate.selectivity > kMostSelectivityForProjection)
    return {};
  const EncodedValues& values = predicate.column->values;
  const auto bounds = predicate.coded ? std::nullopt : bounds_of(predicate);
  // Runs and bitmaps already list the rows of a value.
  if (values.encoding() != Encoding::kDictionary && !bounds) return {};
  Projection& projection = *predicate.column->projection;
  if (++projection.uses < kUsesBeforeProjection) return {};
  std::call_once(projection.built, build_projection, std::cref(values), std::ref(projection));

  std::vector<std::uint64_t> marks(values.size() / 64 + 1);
  const auto mark = [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      marks[projection.rows[i] / 64] |= std::uint64_t{1} << projection.rows[i] % 64;
    }
  };
  if (bounds) {
    mark(std::ranges::lower_bound(projection.values, bounds->first) - projection.values.begin(),
         std::ranges::upper_bound(projection.values, bounds->second) - projection.values.begin());
  }
  for (std::size_t code = 0, start = 0; code < predicate.accepted.size(); ++code) {
    if (predicate.accepted[code] != 0) mark(start, start + values.counts()[code]);
    start += values.counts()[code];
  }
  Rows rows;
  rows.reserve(static_cast<std::size_t>(predicate.selectivity * values.size()) + 1);
  for (std::size_t i = 0; i < marks.size(); ++i) {
    for (std::uint64_t word = marks[i]; word != 0; word &= word - 1) {
      rows.push_back(i * 64 + std::countr_zero(word));
    }
  }
  return rows;
}

void narrow(Rows& rows, const Predicate& predicate, const Scope& scope) {
  if (predicate.coded) return predicate.column->values.narrow(rows, predicate.accepted);
  const Values truths = evaluate(*predicate.condition, scope, rows);
  std::size_t kept = 0;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    rows[kept] = rows[i];
    kept += truths[i] == 1 ? 1 : 0;
  }
  rows.resize(kept);
}

}  // namespace

Rows filter_rows(const Table& table, const Scope& scope, const Expression& condition,
                 std::vector<FilterStep>* steps) {
  std::vector<Predicate> predicates;
  for (const Expression* part : conjuncts(condition)) {
    predicates.push_back(prepare(*part, scope, table.rows()));
  }
  std::vector<const Predicate*> order;
  for (const Predicate& predicate : predicates) order.push_back(&predicate);
  std::ranges::sort(order, [](const Predicate* a, const Predicate* b) {
    return std::pair(a->selectivity, a) < std::pair(b->selectivity, b);
  });

  const Predicate& first = *order[0];
  std::optional<Rows> projected = from_projection(first);
  const bool used_projection = projected.has_value();
  Rows rows = projected     ? std::move(*projected)
              : first.coded ? first.column->values.matching(first.accepted)
                            : row_range(0, table.rows());
  for (const Predicate* predicate : order) {
    if (predicate != &first || !first.coded) narrow(rows, *predicate, scope);
    if (steps == nullptr) continue;
    steps->push_back({predicate->column != nullptr ? predicate->column->info.name : "",
                      predicate->selectivity, predicate == &first && used_projection});
  }
  return rows;
}

Frame select_frame(const Table& table, const FrameRequest& request) {
  const Scope scope(table, request.visible);
  std::vector<const Column*> columns;
  for (const std::string& name : request.columns) columns.push_back(&scope.sound(name));

  Frame frame{.patients_recur = table.patients_recur};
  if (trim(request.where).empty()) {
    frame.rows =
        request.glimpse ? spread_rows(table.rows(), kGlimpsedRows) : row_range(0, table.rows());
  } else {
    frame.rows = filter_rows(table, scope, parse_expression(request.where));
  }
  const std::span<const PatientKey> keys = table.patients.as<PatientKey>();
  frame.patients.reserve(frame.size());
  for (const std::uint32_t row : frame.rows) frame.patients.push_back(keys[row]);
  for (const Column* column : columns) {
    throw_if_cancelled();
    frame.columns.push_back({column->info, column->levels->get(), column->values.at(frame.rows)});
  }
  return frame;
}

}  // namespace cohortmap::agent
