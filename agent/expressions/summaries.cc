#include "agent/expressions/summaries.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "common/base/error.h"
#include "common/base/text.h"

namespace cohortmap::agent {
namespace {

using Kind = Values::Kind;

[[noreturn]] void fail(const std::string& message) {
  throw Error::shared(ErrorKind::kInput, message);
}

double mean(std::span<const double> values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

struct Summary {
  enum class Takes : std::uint8_t { kAnything, kNumbers, kOrder, kCondition };

  std::string_view name;
  Takes takes;
  bool keeps_kind;
  // Gets a group's values that are not missing, in order of time. There is at least one.
  double (*apply)(std::vector<double>&);
};

using Takes = Summary::Takes;
using Group = std::vector<double>;

constexpr Summary kSummaries[] = {
    {"count", Takes::kAnything, false, [](Group& g) { return static_cast<double>(g.size()); }},
    {"count_distinct", Takes::kAnything, false,
     [](Group& g) {
       std::ranges::sort(g);
       return static_cast<double>(std::unique(g.begin(), g.end()) - g.begin());
     }},
    {"sum", Takes::kNumbers, false,
     [](Group& g) { return std::accumulate(g.begin(), g.end(), 0.0); }},
    {"mean", Takes::kNumbers, false, [](Group& g) { return mean(g); }},
    {"median", Takes::kNumbers, false,
     [](Group& g) {
       std::ranges::sort(g);
       return std::midpoint(g[(g.size() - 1) / 2], g[g.size() / 2]);
     }},
    {"min", Takes::kOrder, true, [](Group& g) { return std::ranges::min(g); }},
    {"max", Takes::kOrder, true, [](Group& g) { return std::ranges::max(g); }},
    {"first", Takes::kAnything, true, [](Group& g) { return g.front(); }},
    {"last", Takes::kAnything, true, [](Group& g) { return g.back(); }},
    {"percent", Takes::kCondition, false, [](Group& g) { return 100 * mean(g); }},
};

const Summary& find_summary(const Expression& call) {
  std::vector<std::string> names;
  for (const Summary& summary : kSummaries) {
    const bool counts_rows = call.arguments.empty() && summary.name == "count";
    if (call.calls(summary.name) && (call.arguments.size() == 1 || counts_rows)) return summary;
    names.emplace_back(summary.name);
  }
  fail("A summary is one of " + join(names, ", ") + ", with one argument, as in mean(value).");
}

}  // namespace

bool is_summary(const Expression& call) {
  return std::ranges::any_of(kSummaries, [&](const Summary& one) { return call.calls(one.name); });
}

Values summarise(const Expression& call, const std::function<Values(const Expression&)>& work_out,
                 std::span<const Rows> groups) {
  const Summary& summary = find_summary(call);
  const Values input =
      work_out(call.arguments.empty() ? Expression{.number = 1} : call.arguments[0]);
  const bool number = input.kind == Kind::kNumber || input.kind == Kind::kTruth;
  if (summary.takes == Takes::kCondition) require_condition(input);
  if ((summary.takes == Takes::kNumbers && !number) ||
      (summary.takes == Takes::kOrder && input.kind == Kind::kText && !input.ordered)) {
    fail(call.text + "() needs numbers.");
  }
  // count(x > 7) counts where it is true, but count(x) counts values even if x is a 0/1 column.
  const bool counts_truths =
      summary.name == "count" && input.kind == Kind::kTruth && input.name.empty();
  Values result;
  if (summary.keeps_kind)
    result = {.kind = input.kind, .levels = input.levels, .ordered = input.ordered};
  Group known;
  for (const Rows& rows : groups) {
    known.clear();
    for (const std::uint32_t row : rows) {
      if (counts_truths ? input[row] == 1 : !std::isnan(input[row])) known.push_back(input[row]);
    }
    const double of_none = summary.name.starts_with("count") ? 0 : NAN;
    result.numbers.push_back(known.empty() ? of_none : summary.apply(known));
  }
  return result;
}

}  // namespace cohortmap::agent
