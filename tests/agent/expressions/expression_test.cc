#include "agent/expressions/expression.h"

#include <rapidcheck.h>

#include <array>
#include <optional>

#include "agent/site_folder.h"
#include "common/base/text_table.h"
#include "common/rounds/earlier_agents.h"

namespace cohortmap::agent {
namespace {

using testing::HasSubstr;
using testing::Not;

constexpr std::string_view kPatients =
    "age,sex,stage,seen,diag,smoker,alk.phos,\"odd \"\"one\"\"\"\n"
    "70,F,mild,2020-01-31 14:00,250.83,1,10,it's\n"
    "40,M,severe,2020-02-29,V27,0,20,b\n"
    "?,F,moderate,2019-12-30,38,1,30,b\n"
    "65,?,?,?,250,?,40,b\n";
const std::string kStage =
    "[columns.stage]\ntype = 'ordinal'\nlevels = ['mild', 'moderate', 'severe']\n";

std::string passing(const Cohort& cohort, const std::string& where) {
  std::string rows;
  for (const std::uint32_t row : cohort.select({.where = where}).rows) rows += std::to_string(row);
  return rows;
}

TEST(Expressions, FiltersKeepTheRowsWorkedOutByHand) {
  const auto cohort = SiteFolder().load(kPatients, kStage);
  const std::pair<std::string, std::string> cases[] = {
      {"age >= 65 and sex = 'F'", "0"},
      {"AGE > 65 OR Sex <> 'F'", "01"},
      {"not age > 50", "1"},
      {"age > 50 or sex = 'F'", "023"},
      {"not (age > 50 and sex = 'M')", "012"},
      {"age = 40 or age = 70 and sex = 'F'", "01"},
      {"age between 40 and 65 and alk.phos > 0", "13"},
      {"age not between 41 and 69", "01"},
      {"sex in ('F', 'X')", "02"},
      {"sex not in ('F')", "1"},
      {"age in (40, '65', -1)", "13"},
      {"age is missing", "2"},
      {"sex is not missing", "012"},
      {"stage >= 'moderate'", "12"},
      {"stage in ('mild', 'severe')", "01"},
      {"starts_with(diag, '250')", "03"},
      {"diag = 250", "3"},
      {"diag != 250", "012"},
      {"diag >= 250", "03"},
      {"diag > 'A'", "1"},
      {"seen = '2020-01-31'", "0"},
      {"seen <= '2020-01-31'", "02"},
      {"seen > '2020-01-31 13:00'", "01"},
      {"seen between '2020-01-01' and '2020-02-29'", "01"},
      {"seen - '2020-01-01' > 40", "1"},
      {"smoker", "02"},
      {"smoker = false", "1"},
      {"\"odd \"\"one\"\"\" = 'it''s'", "0"},
      {"age > alk.phos * 2", "0"},
      {"1 = 1", "0123"}};
  for (const auto& [where, rows] : cases) EXPECT_EQ(passing(*cohort, where), rows) << where;
}

TEST(Expressions, DerivedColumnsHaveTheValuesWorkedOutByHand) {
  const std::pair<std::string, std::string> cases[] = {
      {"2 + 3 * 4 - -2 ^ 2", "18;18;18;18"},
      {"2 ^ 3 ^ 2 / 8 / 4 + -7 % 3", "18;18;18;18"},
      {"round(age / 3, 1)", "23.3;13.3;~;21.7"},
      {"1 / (age - 40) is missing", "0;1;1;0"},
      {"sqrt(alk.phos - 21) + ln(1) + log10(100) + abs(-1) + floor(exp(1)) + ceil(0.1) = 9",
       "~;~;1;0"},
      {"if(age >= 65, 'old', missing)", "'old';~;~;'old'"},
      {"coalesce(age, alk.phos)", "70;40;30;65"},
      {"greatest(age, 50) + least(age, 50)", "120;90;100;115"},
      {"band(age, 45, 70)", "'70+';'<45';~;'45 to <70'"},
      {"concat(lower(sex), '-', left(diag, 3))", "'f-250';'m-V27';'f-38';~"},
      {"round(number(diag) + length(diag), 2)", "256.83;~;40;253"},
      {"contains(diag, '.') or ends_with(text(age), '5')", "1;0;~;1"},
      {"year(seen) * 10000 + month(seen) * 100 + day(seen)", "20200131;20200229;20191230;~"},
      {"week_of(seen)", "2020-01-27;2020-02-24;2019-12-30;~"},
      {"month_of(seen) + 1", "2020-01-02;2020-02-02;2019-12-02;~"},
      {"quarter_of(seen)", "2020-01-01;2020-01-01;2019-10-01;~"},
      {"years_between(date(1950, 2, 1), seen)", "69;70;69;~"}};
  for (const auto& [expression, values] : cases) {
    const auto cohort =
        SiteFolder().load(kPatients, "[columns.x]\nexpression = \"" + expression + "\"");
    EXPECT_EQ(spelled(cohort->select({.columns = {"x"}})), values) << expression;
  }
}

TEST(Expressions, AFaultyFilterIsExplainedInShareableWords) {
  const auto cohort = SiteFolder().load(kPatients, kStage);
  const std::pair<std::string, std::string> cases[] = {
      {"agee > 1", "Did you mean \"age\"?"},
      {"age >", "at its end"},
      {"age > 1 sex", "character 9"},
      {"(age > 1", "expected \")\""},
      {"sex = 'F", "never closed"},
      {"sex = ‘F’", "curly quote"},
      {"age > 1 && smoker", "Write \"and\""},
      {"age", "Expected a condition"},
      {"age = 'old'", "Cannot compare"},
      {"sex > 3", "Cannot compare"},
      {"seen > 2020-01-31", "'2020-01-31'"},
      {"seen > '03/04/2020'", "'2020-01-31'"},
      {"stage = 'bad'", "mild, moderate, severe"},
      {"age = missing", "is missing"},
      {"sex in (age)", "fixed values"},
      {"startswith(sex, 'F')", "Did you mean \"starts_with\"?"},
      {"abs(1, 2) > 1", "takes 1 argument"},
      {"sex + 1 > 0", "needs a number"}};
  for (const auto& one : cases) {
    EXPECT_THAT(error_of([&] { passing(*cohort, one.first); }).shareable(), HasSubstr(one.second));
  }
}

TEST(Expressions, AHiddenColumnIsAbsentFromFiltersAndSuggestions) {
  const auto cohort = SiteFolder().load("patient_id,age\n1,2\n");
  const auto offered = [](const ColumnInfo& column) { return !column.withheld; };
  for (const std::string where :
       {"patient_id = 1", "age > 0 or length(patient_id) = 1", "patient_i = 1"}) {
    const Error error =
        error_of([&] { return cohort->select({.where = where, .visible = offered}); });
    EXPECT_THAT(error.shareable(), HasSubstr("There is no column"));
    EXPECT_THAT(error.shareable(), Not(HasSubstr("Did you mean")));
  }
}

std::string repeated(const std::string& text, std::size_t times) {
  std::string all;
  while (times-- > 0) all += text;
  return all;
}

TEST(Expressions, InputPastALimitIsRefused) {
  EXPECT_NO_THROW(parse_expression(repeated("(", 190) + "1" + repeated(")", 190)));
  EXPECT_NO_THROW(parse_expression("x in (" + repeated("'E11.9', ", 10000) + "'a')"));
  for (const std::string opening : {"(", "not ", "-", "abs(", "1+", "2^", "(1 in ("}) {
    EXPECT_THAT(error_of([&] { parse_expression(repeated(opening, 10000) + "1"); }).what(),
                HasSubstr("200 deep"))
        << opening;
  }
  EXPECT_THAT(error_of([] { parse_expression(repeated("x or ", 3000) + "x"); }).what(),
              HasSubstr("2,000 operations"));
  EXPECT_THAT(error_of([] { parse_expression(repeated(" ", 100001)); }).what(),
              HasSubstr("100,000"));
}

// A random condition on the columns a and b, and its truth by SQL's rules for missing values.
using Truth = std::optional<bool>;
using Row = std::array<double, 2>;
struct Condition {
  std::string text;
  std::function<Truth(const Row&)> truth;
};

Condition any_condition(int depth) {
  const int shape = *rc::gen::resize(100, rc::gen::inRange(0, depth > 0 ? 7 : 4));
  if (shape < 4) {
    const int column = *rc::gen::element(0, 1);
    const int bound = *rc::gen::element(-1, 0, 1, 2, 3, 900, 2500, 5990);
    const std::string name = column == 0 ? "a" : "b";
    if (shape == 3)
      return {name + " is missing", [=](const Row& row) { return std::isnan(row[column]); }};
    const std::array symbols = {" < ", " >= ", " = "};
    return {name + symbols[shape] + std::to_string(bound), [=](const Row& row) -> Truth {
              if (std::isnan(row[column])) return std::nullopt;
              return shape == 0   ? row[column] < bound
                     : shape == 1 ? row[column] >= bound
                                  : row[column] == bound;
            }};
  }
  const Condition left = any_condition(depth - 1);
  if (shape == 4) {
    return {"not (" + left.text + ")", [=](const Row& row) {
              const Truth inner = left.truth(row);
              return inner ? Truth(!*inner) : inner;
            }};
  }
  const Condition right = any_condition(depth - 1);
  const bool decisive = shape == 5;
  return {"(" + left.text + (decisive ? ") or (" : ") and (") + right.text + ")",
          [=](const Row& row) {
            const Truth x = left.truth(row);
            const Truth y = right.truth(row);
            return x == decisive || y == decisive ? Truth(decisive) : x && y ? x : Truth();
          }};
}

TEST(ExpressionProperty, AnyFilterAgreesWithARowByRowCheck) {
  // The first column is coded and the second is plain. Repeated filters give both a projection.
  std::vector<Row> rows;
  std::string content = "a,b,c\n";
  for (int i = 0; i < 6000; ++i) {
    rows.push_back({i % 11 == 0 ? kMissing : i * 7 % 9, i % 13 == 0 ? kMissing : i * 77 % 6000});
    content += exact_text(rows.back()[0]) + "," + exact_text(rows.back()[1]) + ",0\n";
  }
  const auto cohort = SiteFolder().load(content);
  EXPECT_TRUE(rc::check([&] {
    const Condition condition = any_condition(2);
    std::vector<std::uint32_t> expected;
    for (std::uint32_t i = 0; i < rows.size(); ++i) {
      if (condition.truth(rows[i]) == true) expected.push_back(i);
    }
    RC_LOG() << condition.text;
    RC_ASSERT(cohort->select({.where = condition.text}).rows == expected);
  }));
}

TEST(AnyCode, ReadsEachCodeOfACellAndOnlyTheFirstAtAnEarlierAgent) {
  const auto cohort = SiteFolder().load("age,dx\n1,N18.3\n2,I50.1|N18.4\n3,N18.3 A\n4,\n");
  const auto ages = [&](const std::string& where) {
    return spelled(cohort->select({.columns = {"age"}, .where = where}));
  };
  v1::Question question;
  question.mutable_selection()->set_where("any_code('icd10', starts_with(dx, 'N18'))");
  EXPECT_EQ(ages(question.selection().where()), "1;2");
  EXPECT_EQ(ages("not " + question.selection().where()), "3");
  EXPECT_EQ(for_earlier_agent(question).selection().where(), "(starts_with(dx, 'N18'))");
  EXPECT_THAT(error_of([&] { return ages("any_code('icd10', dx = age)"); }).what(),
              testing::HasSubstr("a condition on one column"));
}

}  // namespace
}  // namespace cohortmap::agent
