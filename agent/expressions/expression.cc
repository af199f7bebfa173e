#include "agent/expressions/expression.h"

#include <algorithm>
#include <array>

#include "agent/sources/spelling.h"
#include "common/base/error.h"
#include "common/base/text.h"

namespace cohortmap::agent {
namespace {

using Kind = Expression::Kind;

struct Token {
  enum class Type : std::uint8_t { kEnd, kNumber, kText, kQuotedName, kWord, kSymbol };

  Type type = Type::kEnd;
  std::string text;
  std::size_t position = 0;
};

bool starts_word(char c) {
  return is_letter(c) || c == '_' || static_cast<std::uint8_t>(c) >= 0x80;
}

bool is_keyword(const std::string& word) {
  constexpr std::array<std::string_view, 6> kKeywords = {"and", "or", "not", "in", "between", "is"};
  return std::ranges::find(kKeywords, word) != kKeywords.end();
}

class Parser {
 public:
  explicit Parser(std::string_view text) : text_(text) { advance(); }

  Expression whole() {
    Expression expression = disjunction();
    if (token_.type != Token::Type::kEnd) {
      fail("expected an operator",
           " Put a column name with spaces in double quotes, and text in single quotes.");
    }
    return expression;
  }

 private:
  [[noreturn]] void fail(const std::string& complaint, const std::string& advice = {}) const {
    const std::string place = token_.position >= text_.size()
                                  ? "at its end"
                                  : "at character " + std::to_string(token_.position + 1) + ", " +
                                        quote(text_.substr(token_.position, 20));
    throw Error::shared(ErrorKind::kInput, "Cannot read the expression " + quote(text_) + ": " +
                                               complaint + " " + place + "." + advice);
  }

  void scan_quoted(char mark) {
    token_.type = mark == '\'' ? Token::Type::kText : Token::Type::kQuotedName;
    for (++at_;; token_.text += text_[at_++]) {
      if (at_ == text_.size()) fail("a quote is never closed");
      if (text_[at_] == mark && (++at_ == text_.size() || text_[at_] != mark)) return;
    }
  }

  void advance() {
    at_ = std::min(text_.size(), text_.find_first_not_of(" \t\r\n", at_));
    token_ = {.position = at_};
    if (at_ == text_.size()) return;
    const std::string_view rest = text_.substr(at_);
    if (rest[0] == '\'' || rest[0] == '"') return scan_quoted(rest[0]);
    if (rest.starts_with("‘") || rest.starts_with("’") || rest.starts_with("“")) {
      fail("a curly quote", " Type straight ones: 'text' and \"column\".");
    }
    std::size_t length = 1;
    if (is_digit(rest[0]) || rest[0] == '.' || starts_word(rest[0])) {
      token_.type = starts_word(rest[0]) ? Token::Type::kWord : Token::Type::kNumber;
      for (; length < rest.size(); ++length) {
        const char c = rest[length];
        const bool sign = token_.type == Token::Type::kNumber && (c == '-' || c == '+') &&
                          (rest[length - 1] == 'e' || rest[length - 1] == 'E');
        if (!starts_word(c) && !is_digit(c) && c != '.' && !sign) break;
      }
    } else {
      token_.type = Token::Type::kSymbol;
      for (const std::string_view pair : {"<=", ">=", "!=", "<>", "==", "&&", "||"}) {
        if (rest.starts_with(pair)) length = 2;
      }
    }
    token_.text = rest.substr(0, length);
    at_ += length;
    if (token_.text == "<>") token_.text = "!=";
    if (token_.text == "==") token_.text = "=";
    if (token_.text[0] == '&' || token_.text[0] == '|')
      fail("an unknown operator", R"( Write "and" or "or".)");
  }

  bool accept(std::string_view wanted) {
    const bool found =
        token_.type == Token::Type::kWord
            ? token_.text.size() == wanted.size() && lower_case(token_.text) == wanted
            : token_.type == Token::Type::kSymbol && token_.text == wanted;
    if (found) advance();
    return found;
  }

  void expect(std::string_view wanted) {
    if (!accept(wanted)) fail("expected " + quote(wanted));
  }

  // The symbol among `wanted` that comes next, or nothing.
  std::string accept_any(std::initializer_list<std::string_view> wanted) {
    for (const std::string_view symbol : wanted) {
      if (accept(symbol)) return std::string(symbol);
    }
    return {};
  }

  void check_depth(std::size_t depth) const {
    if (depth > kDeepestExpression) {
      fail("it is nested more than " + std::to_string(kDeepestExpression) +
           " deep, which is the limit,");
    }
  }

  void count_operation() {
    if (++operations_ > kMostOperations) {
      fail("it has more than " + with_commas(kMostOperations) + " operations, which is the limit,",
           " Use \"in\" for a long list.");
    }
  }

  void attach(Expression& call, Expression argument) {
    call.depth = std::max(call.depth, argument.depth + 1);
    check_depth(call.depth);
    call.arguments.push_back(std::move(argument));
  }

  template <typename... Arguments>
  Expression call(std::string name, Arguments... arguments) {
    count_operation();
    Expression made{.kind = Kind::kCall, .text = std::move(name)};
    (attach(made, std::move(arguments)), ...);
    return made;
  }

  // Every recursion passes through here, so the stack is bounded.
  Expression nested(Expression (Parser::*rule)()) {
    check_depth(++nesting_);
    Expression inner = (this->*rule)();
    --nesting_;
    return inner;
  }

  Expression chain(const std::string& word, Expression (Parser::*operand)()) {
    Expression first = (this->*operand)();
    if (!accept(word)) return first;
    Expression all = call(word, std::move(first));
    do {
      count_operation();
      attach(all, (this->*operand)());
    } while (accept(word));
    return all;
  }

  Expression disjunction() { return chain("or", &Parser::conjunction); }
  Expression conjunction() { return chain("and", &Parser::negation); }
  Expression negation() {
    return accept("not") ? call("not", nested(&Parser::negation)) : comparison();
  }

  Expression comparison() {
    Expression left = sum();
    if (const std::string symbol = accept_any({"=", "!=", "<", "<=", ">", ">="}); !symbol.empty()) {
      return call(symbol, std::move(left), sum());
    }
    const bool is = accept("is");
    const bool negated = accept("not");
    if (is) {
      if (!accept("null")) expect("missing");
      left = call("is missing", std::move(left));
    } else if (accept("between")) {
      left = call("between", std::move(left), sum());
      expect("and");
      attach(left, sum());
    } else if (accept("in")) {
      left = call("in", std::move(left));
      expect("(");
      do {
        attach(left, nested(&Parser::sum));
      } while (accept(","));
      expect(")");
    } else if (negated) {
      fail(R"(expected "in" or "between")");
    }
    return negated ? call("not", std::move(left)) : std::move(left);
  }

  Expression sum() {
    Expression left = product();
    for (std::string symbol; !(symbol = accept_any({"+", "-"})).empty();) {
      left = call(symbol, std::move(left), product());
    }
    return left;
  }

  Expression product() {
    Expression left = signed_power();
    for (std::string symbol; !(symbol = accept_any({"*", "/", "%"})).empty();) {
      left = call(symbol, std::move(left), signed_power());
    }
    return left;
  }

  Expression signed_power() {
    if (accept("-")) {
      Expression operand = nested(&Parser::signed_power);
      if (operand.kind != Kind::kNumber) return call("-", Expression{}, std::move(operand));
      operand.number = 0 - operand.number;
      return operand;
    }
    Expression base = primary();
    if (!accept("^")) return base;
    return call("^", std::move(base), nested(&Parser::signed_power));
  }

  Expression primary() {
    if (accept("(")) {
      Expression inner = nested(&Parser::disjunction);
      expect(")");
      return inner;
    }
    if (accept("true")) return {.number = 1};
    if (accept("false")) return {.number = 0};
    if (accept("missing")) return {.number = kMissing};
    const Token token = token_;
    if (token.type == Token::Type::kEnd || token.type == Token::Type::kSymbol ||
        (token.type == Token::Type::kWord && is_keyword(lower_case(token.text)))) {
      fail("expected a value or a column");
    }
    const double number = token.type == Token::Type::kNumber ? read_plain_number(token.text) : 0;
    if (std::isnan(number)) fail("expected a number");
    advance();
    if (token.type == Token::Type::kNumber) return {.number = number};
    if (token.type == Token::Type::kText) return {.kind = Kind::kText, .text = token.text};
    if (token.type == Token::Type::kQuotedName || !accept("(")) {
      return {.kind = Kind::kColumn, .text = token.text};
    }
    Expression function = call(lower_case(token.text));
    if (accept(")")) return function;
    do {
      count_operation();
      attach(function, nested(&Parser::disjunction));
    } while (accept(","));
    expect(")");
    return function;
  }

  std::string_view text_;
  std::size_t at_ = 0;
  Token token_;
  std::size_t nesting_ = 0;
  std::size_t operations_ = 0;
};

void collect_columns(const Expression& expression, std::vector<std::string>& names) {
  if (expression.kind == Kind::kColumn && std::ranges::count(names, expression.text) == 0) {
    names.push_back(expression.text);
  }
  for (const Expression& argument : expression.arguments) collect_columns(argument, names);
}

}  // namespace

Expression parse_expression(std::string_view text) {
  if (text.size() > kLongestExpression) {
    throw Error::shared(ErrorKind::kInput, "The expression is longer than " +
                                               with_commas(kLongestExpression) +
                                               " characters, which is the limit.");
  }
  return Parser(text).whole();
}

std::vector<std::string> columns_in(const Expression& expression) {
  std::vector<std::string> names;
  collect_columns(expression, names);
  return names;
}

std::vector<const Expression*> conjuncts(const Expression& expression) {
  if (!expression.calls("and")) return {&expression};
  std::vector<const Expression*> parts;
  for (const Expression& argument : expression.arguments) {
    for (const Expression* part : conjuncts(argument)) parts.push_back(part);
  }
  return parts;
}

}  // namespace cohortmap::agent
