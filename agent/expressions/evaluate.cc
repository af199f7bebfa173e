#include "agent/expressions/evaluate.h"

#include "agent/expressions/any_code.h"
#include "agent/expressions/functions.h"
#include "agent/expressions/operators.h"

namespace cohortmap::agent {
namespace {

using namespace evaluation;

Values work_out(const Expression& node, const std::function<Values(const std::string&)>& column) {
  const std::string& name = node.text;
  if (node.kind == Expression::Kind::kNumber) {
    return constant(node.number,
                    node.number == 0 || node.number == 1 ? Kind::kTruth : Kind::kNumber);
  }
  if (node.kind == Expression::Kind::kColumn) return column(name);
  if (node.kind == Expression::Kind::kText) {
    return {Kind::kText, {0}, true, std::make_shared<Texts>(Texts{name})};
  }
  const auto argument = [&](std::size_t i) { return work_out(node.arguments[i], column); };
  // The parser gives each operator its number of arguments.
  if (name == "and" || name == "or") {
    Values result = argument(0);
    for (std::size_t i = 1; i < node.arguments.size(); ++i) {
      result = combine(result, argument(i), name == "or" ? 1 : 0);
    }
    return result;
  }
  if (name == "any_code") return any_code(node, column);
  if (name == "not") {
    Values condition = argument(0);
    require_condition(condition);
    return unary(std::move(condition), Kind::kTruth, [](double truth) { return 1 - truth; });
  }
  if (name == "is missing") {
    Values values = argument(0);
    for (double& number : values.numbers) number = std::isnan(number) ? 1 : 0;
    return {Kind::kTruth, std::move(values.numbers), values.constant};
  }
  if (name == "between") {
    const Values subject = argument(0);
    return combine(compare(">=", subject, argument(1)), compare("<=", subject, argument(2)), 0);
  }
  if (name == "in") {
    Arguments items;
    for (std::size_t i = 1; i < node.arguments.size(); ++i) {
      items.push_back(argument(i));
      if (!items.back().constant || is_missing_word(items.back())) {
        fail("The list after \"in\" takes fixed values. Put text in single quotes.");
      }
    }
    return is_in(argument(0), items);
  }
  if (name.find_first_of("<=>") == 0 || name == "!=")
    return compare(name, argument(0), argument(1));
  if (name.find_first_of("+-*/%^") == 0) return arithmetic(name, argument(0), argument(1));
  const Function& function = find_function(node);
  Arguments arguments;
  for (std::size_t i = 0; i < node.arguments.size(); ++i) arguments.push_back(argument(i));
  return function.apply(arguments);
}

Values typed(const ColumnInfo& info, std::shared_ptr<const Texts> levels,
             std::vector<double> numbers) {
  Values values{.numbers = std::move(numbers), .name = info.name};
  if (info.type == ColumnType::kBinary) values.kind = Kind::kTruth;
  if (info.type == ColumnType::kDate) values.kind = Kind::kDate;
  if (has_levels(info.type)) {
    values.kind = Kind::kText;
    values.levels = std::move(levels);
    values.ordered = info.type == ColumnType::kOrdinal;
  }
  return values;
}

}  // namespace

Values values_of(const Column& column, std::vector<double> numbers) {
  const Texts* levels = has_levels(column.info.type) ? &column.levels->get() : nullptr;
  Values values = typed(column.info, {column.levels, levels}, std::move(numbers));
  values.guessed = column.guessed;
  return values;
}

Values values_of(const FrameColumn& column) {
  return typed(column.info, std::make_shared<Texts>(column.levels), column.values);
}

Values evaluate(const Expression& expression, std::size_t rows,
                const std::function<Values(const std::string&)>& column) {
  Values values = work_out(expression, column);
  if (values.constant) values.numbers.assign(rows, double{values[0]});
  values.constant = false;
  return values;
}

Values evaluate(const Expression& expression, const Scope& scope,
                std::span<const std::uint32_t> rows) {
  return evaluate(expression, rows.size(), [&](const std::string& name) {
    const Column& column = scope.sound(name);
    return values_of(column, column.values.at(rows));
  });
}

void require_condition(const Values& values) {
  if (values.kind == Kind::kTruth) return;
  fail("Expected a condition such as age >= 65, and found " + described(values) + ".");
}

}  // namespace cohortmap::agent
