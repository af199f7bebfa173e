#include "agent/expressions/any_code.h"

#include <algorithm>

#include "agent/expressions/operands.h"
#include "common/terminology/icd.h"

namespace cohortmap::agent::evaluation {

Values any_code(const Expression& call, const std::function<Values(const std::string&)>& column) {
  const std::vector<std::string> names = columns_in(call);
  const std::optional<terminology::Scheme> scheme =
      call.arguments.size() == 2 && call.arguments[0].kind == Expression::Kind::kText
          ? terminology::scheme_named(call.arguments[0].text)
          : std::nullopt;
  if (!scheme || scheme == terminology::Scheme::kListed || names.size() != 1) {
    fail(
        "any_code() takes 'icd9', 'icd10' or 'icd10cm' and a condition on one column, as in "
        "any_code('icd10', starts_with(diagnoses, 'I50')).");
  }
  const auto holds_for = [&](const Values& values) {
    Values truths = evaluate(call.arguments[1], values.numbers.size(),
                             [&](const std::string&) { return values; });
    require_condition(truths);
    return truths;
  };
  const Values cells = column(names[0]);
  if (cells.kind != Kind::kText) return holds_for(cells);

  TextBuilder builder;
  Values codes{.kind = Kind::kText, .name = cells.name};
  std::vector<std::size_t> cell_of_code;
  for (std::size_t level = 0; level < cells.levels->size(); ++level) {
    for (const std::string& code : icd_spellings(*scheme, (*cells.levels)[level])) {
      codes.numbers.push_back(builder.position(code));
      cell_of_code.push_back(level);
    }
  }
  const Values truths = holds_for(builder.finish(std::move(codes)));
  std::vector<double> of_level(cells.levels->size());
  for (std::size_t i = 0; i < cell_of_code.size(); ++i) {
    if (truths[i] == 1) of_level[cell_of_code[i]] = 1;
  }
  return unary(cells, Kind::kTruth,
               [&](double level) { return of_level[static_cast<std::size_t>(level)]; });
}

}  // namespace cohortmap::agent::evaluation
