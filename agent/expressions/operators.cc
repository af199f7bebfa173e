#include "agent/expressions/operators.h"

#include <algorithm>
#include <set>

#include "agent/sources/spelling.h"
#include "common/base/text.h"

namespace cohortmap::agent::evaluation {
namespace {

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
  if (text.guessed && !text.levels->empty() && std::ranges::none_of(*text.levels, is_number)) {
    fail("Cannot compare " + described(text) + " with a number. Put text in single quotes.");
  }
  return by_level(text, Kind::kNumber, [&](const std::string& level) {
    return is_number(level) || !equality ? read_plain_number(level) : HUGE_VAL;
  });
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

}  // namespace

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

}  // namespace cohortmap::agent::evaluation
