#include "agent/table/evaluate.h"

#include <algorithm>
#include <map>
#include <set>

#include "agent/sources/spelling.h"
#include "common/base/text.h"
#include "common/base/text_table.h"

namespace cohortmap::agent {
namespace {

using Kind = Values::Kind;
using Arguments = std::vector<Values>;
using Texts = std::vector<std::string>;

// Bounds what nested calls of concat() can build from every row.
constexpr std::size_t kLongestConcatenation = 1000;

[[noreturn]] void fail(const std::string& message) {
  throw Error::shared(ErrorKind::kInput, message);
}

Values constant(double number, Kind kind = Kind::kNumber) {
  return {.kind = kind, .numbers = {number}, .constant = true};
}

const std::string& text_at(const Values& values, std::size_t row) {
  return (*values.levels)[static_cast<std::size_t>(values[row])];
}

bool is_missing_word(const Values& values) { return values.constant && std::isnan(values[0]); }

bool is_literal_text(const Values& values) {
  return values.kind == Kind::kText && values.constant && !is_missing_word(values);
}

std::string described(const Values& values) {
  const std::string what = values.kind == Kind::kText   ? "text"
                           : values.kind == Kind::kDate ? "a date"
                                                        : "a number";
  if (!values.name.empty()) return "the column " + quote(values.name) + " (" + what + ")";
  return is_literal_text(values) ? "the text " + quote(text_at(values, 0)) : what;
}

// An all-missing result that is as long as the arguments.
Values shaped_like(std::span<const Values> arguments, Kind kind) {
  for (const Values& argument : arguments) {
    if (!argument.constant) return {kind, std::vector<double>(argument.numbers.size(), kMissing)};
  }
  return constant(kMissing, kind);
}

// This and binary() apply `function` where no argument is missing.
template <typename Function>
Values unary(Values values, Kind kind, Function function) {
  for (double& number : values.numbers) {
    if (!std::isnan(number)) number = function(number);
  }
  return {kind, std::move(values.numbers), values.constant};
}

Values finite(Values values) {
  std::ranges::replace_if(
      values.numbers, [](double x) { return std::isinf(x); }, kMissing);
  return values;
}

template <typename Function>
Values binary(const Values& a, const Values& b, Kind kind, Function function) {
  Values result = shaped_like({a.constant ? &b : &a, 1}, kind);
  for (std::size_t i = 0; i < result.numbers.size(); ++i) {
    if (!std::isnan(a[i]) && !std::isnan(b[i])) result.numbers[i] = function(a[i], b[i]);
  }
  return result;
}

Values by_level(const Values& text, Kind kind,
                const std::function<double(const std::string&)>& function) {
  std::vector<double> of_level;
  for (const std::string& level : *text.levels) of_level.push_back(function(level));
  return unary(text, kind, [&](double level) { return of_level[static_cast<std::size_t>(level)]; });
}

// Collects text values. An empty text is missing.
class TextBuilder {
 public:
  double position(const std::string& text) {
    if (text.empty()) return kMissing;
    const auto [found, added] = positions_.try_emplace(text, levels_->size());
    if (added) levels_->push_back(text);
    return static_cast<double>(found->second);
  }
  Values finish(Values values) {
    values.levels = levels_;
    return values;
  }

 private:
  std::map<std::string, std::size_t> positions_;
  std::shared_ptr<Texts> levels_ = std::make_shared<Texts>();
};

Values rewritten(const Values& text,
                 const std::function<std::string(const std::string&)>& function) {
  TextBuilder builder;
  return builder.finish(by_level(text, Kind::kText, [&](const std::string& level) {
    return builder.position(function(level));
  }));
}

Values as_text(const Values& values) {
  if (values.kind == Kind::kText) return values;
  TextBuilder builder;
  return builder.finish(unary(values, Kind::kText, [&](double number) {
    return builder.position(values.kind == Kind::kDate ? spell_date(number) : exact_text(number));
  }));
}

Values as_number(Values values, const std::string& function) {
  if (values.kind == Kind::kNumber || values.kind == Kind::kTruth) return values;
  fail(quote(function) + " needs a number, and was given " + described(values) + "." +
       (values.kind == Kind::kText ? " number(x) reads one from text." : ""));
}

double date_in(const std::string& text) {
  const auto [day_first, month_first] = read_date(text);
  if (std::isnan(day_first)) return month_first;
  return std::isnan(month_first) || day_first == month_first ? day_first : kMissing;
}

Values as_date(Values values) {
  if (values.kind == Kind::kDate) return values;
  if (is_missing_word(values)) return constant(kMissing, Kind::kDate);
  const double days = is_literal_text(values) ? date_in(text_at(values, 0)) : kMissing;
  if (std::isnan(days)) {
    fail("Expected a date, and found " + described(values) + ". Write a date as '2020-01-31'.");
  }
  return constant(days, Kind::kDate);
}

double literal_number(const Values& literal, const Values& other) {
  const std::string& text = text_at(literal, 0);
  const double number = std::isnan(read_truth(text)) ? read_plain_number(text) : read_truth(text);
  if (std::isnan(number)) {
    fail("Cannot compare " + described(other) + " with " + described(literal) + ".");
  }
  return number;
}

// Positions in the levels of an ordinal.
Values ranked_by(const Values& values, const Values& ordinal) {
  const Texts& levels = *ordinal.levels;
  return by_level(as_text(values), Kind::kNumber, [&](const std::string& text) {
    const auto found = std::ranges::find(levels, text);
    if (found != levels.end()) return static_cast<double>(found - levels.begin());
    if (!values.constant) return kMissing;
    fail(quote(text) + " is not a level of " + described(ordinal) + ". Its levels are " +
         join(levels, ", ") + ".");
  });
}

// Numbers for two texts that compare as the texts do. `b` should have the fewer levels.
void rank_texts(Values& a, Values& b) {
  Texts sorted = *b.levels;
  std::ranges::sort(sorted);
  const auto rank = [&](const std::string& text) {
    const auto found = std::ranges::lower_bound(sorted, text);
    return static_cast<double>(found - sorted.begin()) -
           (found != sorted.end() && *found == text ? 0 : 0.5);
  };
  a = by_level(a, Kind::kNumber, rank);
  b = by_level(b, Kind::kNumber, rank);
}

// Codes compare with numbers by value, as in concept_id = 3004410. A code that is no number is
// unequal to every number, and neither above nor below it.
Values numbered(const Values& text, const Values& other, bool equality) {
  if (is_literal_text(text)) return constant(literal_number(text, other));
  const auto is_number = [](const std::string& level) {
    return !std::isnan(read_plain_number(level));
  };
  if (!text.levels->empty() && std::ranges::none_of(*text.levels, is_number)) {
    fail("Cannot compare " + described(text) + " with a number. Put text in single quotes.");
  }
  return by_level(text, Kind::kNumber, [&](const std::string& level) {
    return is_number(level) || !equality ? read_plain_number(level) : HUGE_VAL;
  });
}

Values whole_days(const Values& dates) {
  return unary(dates, Kind::kDate, [](double days) { return std::floor(days); });
}

void make_comparable(Values& a, Values& b, bool equality) {
  if (a.kind == Kind::kDate || b.kind == Kind::kDate) {
    a = as_date(a);
    b = as_date(b);
    // A day that is named without a time stands for the whole of that day.
    if (b.constant && b[0] == std::floor(b[0])) a = whole_days(a);
    if (a.constant && a[0] == std::floor(a[0]) && !b.constant) b = whole_days(b);
  } else if (a.ordered) {
    b = ranked_by(b, a);
  } else if (b.ordered) {
    a = ranked_by(a, b);
  } else if (a.kind == Kind::kText && b.kind == Kind::kText) {
    a.levels->size() < b.levels->size() ? rank_texts(b, a) : rank_texts(a, b);
  } else if (a.kind == Kind::kText) {
    a = numbered(a, b, equality);
  } else if (b.kind == Kind::kText) {
    b = numbered(b, a, equality);
  }
}

Values compare(const std::string& symbol, Values a, Values b) {
  if (is_missing_word(a) || is_missing_word(b)) {
    fail(R"(Nothing compares with a missing value. Write "x is missing" or "x is not missing".)");
  }
  make_comparable(a, b, symbol == "=" || symbol == "!=");
  const bool below = symbol[0] == '<' || symbol == "!=";
  const bool above = symbol[0] == '>' || symbol == "!=";
  const bool equal = symbol.back() == '=' && symbol != "!=";
  return binary(a, b, Kind::kTruth, [=](double x, double y) {
    return (below && x < y) || (above && x > y) || (equal && x == y) ? 1.0 : 0.0;
  });
}

// `decisive` settles the result even beside a missing value: false for `and`, true for `or`.
Values combine(const Values& a, const Values& b, double decisive) {
  require_condition(a);
  require_condition(b);
  Values result = shaped_like({a.constant ? &b : &a, 1}, Kind::kTruth);
  for (std::size_t i = 0; i < result.numbers.size(); ++i) {
    if (a[i] == decisive || b[i] == decisive) {
      result.numbers[i] = decisive;
    } else if (a[i] == b[i]) {
      result.numbers[i] = a[i];
    }
  }
  return result;
}

Values is_in(const Values& subject, const Arguments& items) {
  std::set<std::string> texts;
  std::set<double> numbers;
  for (const Values& item : items) {
    if (subject.ordered) {
      numbers.insert(ranked_by(item, subject)[0]);
    } else if (subject.kind == Kind::kDate) {
      numbers.insert(as_date(item)[0]);
    } else if (item.kind != Kind::kText) {
      numbers.insert(item[0]);
    } else if (subject.kind == Kind::kText) {
      texts.insert(text_at(item, 0));
    } else {
      numbers.insert(literal_number(item, subject));
    }
  }
  const auto listed = [&](double x) { return !std::isnan(x) && numbers.contains(x); };
  if (subject.kind == Kind::kText && !subject.ordered) {
    return by_level(subject, Kind::kTruth, [&](const std::string& level) {
      return texts.contains(level) || listed(read_plain_number(level)) ? 1 : 0;
    });
  }
  return unary(subject, Kind::kTruth, [&](double x) {
    return listed(x) || (subject.kind == Kind::kDate && listed(std::floor(x))) ? 1 : 0;
  });
}

Values only_dates(Values values) {
  std::ranges::replace_if(
      values.numbers, [](double days) { return !is_date(days); }, kMissing);
  return values;
}

Values arithmetic(const std::string& symbol, Values a, Values b) {
  if (symbol == "+" && b.kind == Kind::kDate) std::swap(a, b);
  if ((symbol == "+" || symbol == "-") && is_literal_text(a)) a = as_date(a);
  if (symbol == "-" && a.kind == Kind::kDate && (b.kind == Kind::kDate || is_literal_text(b))) {
    return binary(a, as_date(b), Kind::kNumber, std::minus());
  }
  const bool shifts_date = a.kind == Kind::kDate && (symbol == "+" || symbol == "-");
  if (!shifts_date) a = as_number(std::move(a), symbol);
  b = as_number(std::move(b), symbol);
  const char sign = symbol[0];
  Values result =
      binary(a, b, shifts_date ? Kind::kDate : Kind::kNumber, [sign](double x, double y) {
        if (sign == '+') return x + y;
        if (sign == '-') return x - y;
        if (sign == '*') return x * y;
        if (sign == '/') return x / y;
        return sign == '%' ? x - y * std::floor(x / y) : std::pow(x, y);
      });
  return shifts_date ? only_dates(std::move(result)) : finite(std::move(result));
}

// Brings the alternatives of a choice to one kind, and text to one list of levels. Returns an
// all-missing result of that kind.
Values unify(std::span<Values> alternatives, Values shape) {
  const auto any = [&](Kind kind) {
    return std::ranges::count(alternatives, kind, &Values::kind) > 0;
  };
  if (any(Kind::kDate)) {
    for (Values& values : alternatives) values = as_date(values);
    shape.kind = Kind::kDate;
  } else if (any(Kind::kText)) {
    TextBuilder builder;
    for (Values& values : alternatives) {
      values = by_level(as_text(values), Kind::kText,
                        [&](const std::string& text) { return builder.position(text); });
    }
    shape.kind = Kind::kText;
    return builder.finish(std::move(shape));
  } else if (std::ranges::all_of(alternatives, [](const Values& values) {
               return values.kind == Kind::kTruth || is_missing_word(values);
             })) {
    shape.kind = Kind::kTruth;
  }
  return shape;
}

Values choose(Arguments& arguments) {
  require_condition(arguments[0]);
  Values result = unify(std::span(arguments).subspan(1), shaped_like(arguments, Kind::kNumber));
  for (std::size_t i = 0; i < result.numbers.size(); ++i) {
    if (!std::isnan(arguments[0][i]))
      result.numbers[i] = arguments[arguments[0][i] == 1 ? 1 : 2][i];
  }
  return result;
}

// Folds each row's values that are not missing.
Values fold(Arguments& arguments, double (*pick)(double, double)) {
  Values result = unify(arguments, shaped_like(arguments, Kind::kNumber));
  for (const Values& argument : arguments) {
    for (std::size_t i = 0; i < result.numbers.size(); ++i) {
      result.numbers[i] = pick(result.numbers[i], argument[i]);
    }
  }
  return result;
}

Values extreme(Arguments& arguments, double (*pick)(double, double)) {
  Values result = fold(arguments, pick);
  if (result.kind == Kind::kText) fail("least() and greatest() need numbers or dates.");
  return result;
}

Values concatenate(Arguments& arguments) {
  for (Values& argument : arguments) argument = as_text(argument);
  Values result = shaped_like(arguments, Kind::kText);
  TextBuilder builder;
  for (std::size_t i = 0; i < result.numbers.size(); ++i) {
    if (std::ranges::any_of(arguments, [&](const Values& part) { return std::isnan(part[i]); }))
      continue;
    std::string text;
    for (const Values& part : arguments) {
      if (text.size() <= kLongestConcatenation) text += text_at(part, i);
    }
    if (text.size() <= kLongestConcatenation) result.numbers[i] = builder.position(text);
  }
  return builder.finish(std::move(result));
}

double fixed_number(const Values& values, const std::string& function) {
  if (!values.constant || is_missing_word(values)) {
    fail("After its first argument, " + function + "() takes fixed numbers.");
  }
  return as_number(values, function)[0];
}

Values band(Arguments& arguments) {
  std::vector<double> cuts;
  auto levels = std::make_shared<Texts>();
  for (const Values& argument : std::span(arguments).subspan(1)) {
    const double cut = fixed_number(argument, "band");
    if (!cuts.empty() && cut <= cuts.back()) fail("The cuts of band() must ascend.");
    levels->push_back((cuts.empty() ? "" : exact_text(cuts.back()) + " to ") + "<" +
                      exact_text(cut));
    cuts.push_back(cut);
  }
  levels->push_back(exact_text(cuts.back()) + "+");
  Values result = unary(as_number(arguments[0], "band"), Kind::kText, [&](double x) {
    return static_cast<double>(std::ranges::upper_bound(cuts, x) - cuts.begin());
  });
  result.levels = levels;
  result.ordered = true;
  return result;
}

Values search(Arguments& arguments, bool (*found)(std::string_view, std::string_view)) {
  if (!is_literal_text(arguments[1])) fail("What to look for must be text in single quotes.");
  return by_level(as_text(arguments[0]), Kind::kTruth, [&](const std::string& text) {
    return found(text, text_at(arguments[1], 0)) ? 1 : 0;
  });
}

bool starts_character(char byte) { return (byte & 0xc0) != 0x80; }

Values left(Arguments& arguments) {
  const double wanted = fixed_number(arguments[1], "left");
  return rewritten(as_text(arguments[0]), [&](const std::string& text) {
    std::size_t end = 0;
    for (double seen = 0; end < text.size(); ++end) {
      if (starts_character(text[end]) && ++seen > wanted) break;
    }
    return text.substr(0, end);
  });
}

Values make_date(Arguments& arguments) {
  if (arguments.size() == 1) {
    if (arguments[0].kind != Kind::kText || arguments[0].constant)
      return whole_days(as_date(arguments[0]));
    return by_level(arguments[0], Kind::kDate, date_in);
  }
  if (arguments.size() != 3) fail("date() takes a text, or a year, a month and a day.");
  for (Values& argument : arguments) argument = as_number(argument, "date");
  Values result = shaped_like(arguments, Kind::kDate);
  for (std::size_t i = 0; i < result.numbers.size(); ++i) {
    result.numbers[i] = days_from_civil(arguments[0][i], arguments[1][i], arguments[2][i]);
  }
  return result;
}

Values calendar(Arguments& arguments, Kind kind, double (*part)(CivilDate)) {
  return unary(only_dates(as_date(arguments[0])), kind,
               [&](double days) { return part(civil_from_days(days)); });
}

double completed_years(double from, double to) {
  const CivilDate a = civil_from_days(std::min(from, to));
  const CivilDate b = civil_from_days(std::max(from, to));
  const int years =
      b.year - a.year - (std::pair(b.month, b.day) < std::pair(a.month, a.day) ? 1 : 0);
  return from <= to ? years : -years;
}

Values maths(Arguments& arguments, const std::string& name, double (*function)(double)) {
  return finite(unary(as_number(arguments[0], name), Kind::kNumber, function));
}

struct Function {
  std::string_view name;
  std::size_t fewest;
  std::size_t most;
  Values (*apply)(Arguments&);
};

constexpr std::size_t kMany = 50;

// clang-format off
constexpr Function kFunctions[] = {
  {"abs", 1, 1, [](Arguments& a) { return maths(a, "abs", std::fabs); }},
  {"floor", 1, 1, [](Arguments& a) { return maths(a, "floor", std::floor); }},
  {"ceil", 1, 1, [](Arguments& a) { return maths(a, "ceil", std::ceil); }},
  {"sqrt", 1, 1, [](Arguments& a) { return maths(a, "sqrt", std::sqrt); }},
  {"exp", 1, 1, [](Arguments& a) { return maths(a, "exp", std::exp); }},
  {"ln", 1, 1, [](Arguments& a) { return maths(a, "ln", std::log); }},
  {"log10", 1, 1, [](Arguments& a) { return maths(a, "log10", std::log10); }},
  {"round", 1, 2, [](Arguments& a) {
     const double scale = std::pow(10, a.size() == 2 ? fixed_number(a[1], "round") : 0);
     return finite(unary(as_number(a[0], "round"), Kind::kNumber,
                         [&](double x) { return std::round(x * scale) / scale; }));
   }},
  {"band", 2, kMany, band},
  {"if", 3, 3, choose},
  {"coalesce", 2, kMany, [](Arguments& a) {
     return fold(a, [](double x, double y) { return std::isnan(x) ? y : x; });
   }},
  {"least", 2, kMany, [](Arguments& a) { return extreme(a, std::fmin); }},
  {"greatest", 2, kMany, [](Arguments& a) { return extreme(a, std::fmax); }},
  {"number", 1, 1, [](Arguments& a) {
     return a[0].kind == Kind::kText ? by_level(a[0], Kind::kNumber, read_plain_number)
                                     : Values{Kind::kNumber, a[0].numbers, a[0].constant};
   }},
  {"text", 1, 1, [](Arguments& a) { return rewritten(as_text(a[0]), std::identity()); }},
  {"lower", 1, 1, [](Arguments& a) { return rewritten(as_text(a[0]), lower_case); }},
  {"left", 2, 2, left},
  {"length", 1, 1, [](Arguments& a) {
     return by_level(as_text(a[0]), Kind::kNumber, [](const std::string& text) {
       return static_cast<double>(std::ranges::count_if(text, starts_character));
     });
   }},
  {"concat", 2, kMany, concatenate},
  {"starts_with", 2, 2, [](Arguments& a) {
     return search(a, [](std::string_view x, std::string_view y) { return x.starts_with(y); });
   }},
  {"ends_with", 2, 2, [](Arguments& a) {
     return search(a, [](std::string_view x, std::string_view y) { return x.ends_with(y); });
   }},
  {"contains", 2, 2, [](Arguments& a) {
     return search(a, [](std::string_view x, std::string_view y) { return x.find(y) != x.npos; });
   }},
  {"date", 1, 3, make_date},
  {"year", 1, 1, [](Arguments& a) {
     return calendar(a, Kind::kNumber, [](CivilDate d) -> double { return d.year; });
   }},
  {"month", 1, 1, [](Arguments& a) {
     return calendar(a, Kind::kNumber, [](CivilDate d) -> double { return d.month; });
   }},
  {"day", 1, 1, [](Arguments& a) {
     return calendar(a, Kind::kNumber, [](CivilDate d) -> double { return d.day; });
   }},
  {"week_of", 1, 1, [](Arguments& a) {
     // Day 0 was a Thursday.
     return unary(as_date(a[0]), Kind::kDate, [](double d) { return std::floor((d + 3) / 7) * 7 - 3; });
   }},
  {"month_of", 1, 1, [](Arguments& a) {
     return calendar(a, Kind::kDate, [](CivilDate d) { return days_from_civil(d.year, d.month, 1); });
   }},
  {"quarter_of", 1, 1, [](Arguments& a) {
     return calendar(a, Kind::kDate, [](CivilDate d) {
       return days_from_civil(d.year, d.month - (d.month - 1) % 3, 1);
     });
   }},
  {"years_between", 2, 2, [](Arguments& a) {
     return binary(only_dates(as_date(a[0])), only_dates(as_date(a[1])), Kind::kNumber,
                   completed_years);
   }},
};
// clang-format on

const Function& find_function(const Expression& call) {
  const Function* function = std::ranges::find(kFunctions, call.text, &Function::name);
  if (function == std::end(kFunctions)) {
    Texts names;
    for (const Function& known : kFunctions) names.emplace_back(known.name);
    fail("There is no function " + quote(call.text) + "." + suggest(call.text, names));
  }
  if (call.arguments.size() < function->fewest || call.arguments.size() > function->most) {
    fail(call.text + "() takes " + std::to_string(function->fewest) +
         (function->most == function->fewest ? "" : " to " + std::to_string(function->most)) +
         (function->most == 1 ? " argument." : " arguments."));
  }
  return *function;
}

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

}  // namespace

Values values_of(const Column& column, std::vector<double> numbers) {
  const ColumnType type = column.info.type;
  Values values{.numbers = std::move(numbers), .name = column.info.name};
  if (type == ColumnType::kBinary) values.kind = Kind::kTruth;
  if (type == ColumnType::kDate) values.kind = Kind::kDate;
  if (has_levels(type)) {
    values.kind = Kind::kText;
    values.levels = {column.levels, &column.levels->get()};
    values.ordered = type == ColumnType::kOrdinal;
  }
  return values;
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
