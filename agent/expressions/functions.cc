#include "agent/expressions/functions.h"

#include <algorithm>

#include "agent/sources/spelling.h"
#include "common/base/text.h"
#include "common/base/text_table.h"

namespace cohortmap::agent::evaluation {
namespace {

// Bounds what nested calls of concat() can build from every row.
constexpr std::size_t kLongestConcatenation = 1000;

Values rewritten(const Values& text,
                 const std::function<std::string(const std::string&)>& function) {
  TextBuilder builder;
  return builder.finish(by_level(text, Kind::kText, [&](const std::string& level) {
    return builder.position(function(level));
  }));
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

}  // namespace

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

}  // namespace cohortmap::agent::evaluation
