#include <set>

#include "agent/cohort/check.h"
#include "agent/site_folder.h"
#include "common/base/files.h"

namespace cohortmap::agent {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

const std::string kDictionary = R"(
    [variables.chol]
    label = "Cholesterol"
    unit = "mg/dL"
    range = [50, 700]
    units = { "mmol/L" = 40 }
    [variables.temperature]
    unit = "°C"
    [variables.pain]
    type = "ordinal"
    levels = ["None", "mild", "bad"]
    [variables.fever]
    expression = "temperature >= 38"
    [variables.bmi]
    expression = "weight / height ^ 2")";

TEST(Mapping, ASiteRenamesRecodesAndConvertsOntoTheDictionary) {
  const auto cohort = SiteFolder().load("Kol,TEMP,ont\n5,212,0\n0,32,2.0\n90,-9,MILD\n", R"(
      [policy]
      min_cell = 10
      [columns]
      chol = { from = "kol", unit = "mmol/L", missing = [0] }
      temperature = { from = "temp", unit = "°F", missing = [-9] }
      pain = { from = "ont", recode = { 0 = "None", 2 = "bad" } })",
                                        kDictionary);
  EXPECT_EQ(names_of(*cohort), "chol|temperature|pain|fever");
  const Frame frame = whole(*cohort);
  EXPECT_EQ(spelled(cohort->select({.columns = {"chol", "pain", "fever"}})),
            "200|'None'|1;~|'bad'|0;~|'mild'|~");
  EXPECT_NEAR(frame.columns[1].values[0], 100, 1e-12);
  EXPECT_NEAR(frame.columns[1].values[1], 0, 1e-12);
  EXPECT_EQ(frame.columns[0].info.label, "Cholesterol");
  EXPECT_EQ(frame.columns[0].info.unit, "mg/dL");
  EXPECT_THAT(frame.columns[2].levels, ElementsAre("None", "mild", "bad"));
}

TEST(Mapping, AValueOutsideTheLevelsSpoilsItsColumnAndWhatIsDerivedFromIt) {
  const auto cohort = SiteFolder().load("pain,x\nmild,1\nbadd,2\n",
                                        "[columns.y]\nexpression = \"pain = 'bad'\"", kDictionary);
  for (const std::string name : {"pain", "y"}) {
    const Error error = error_of([&] { return cohort->select({.columns = {name}}); });
    EXPECT_THAT(error.what(), AllOf(HasSubstr("line 3"), HasSubstr("Did you mean \"bad\"?")));
    EXPECT_THAT(error.shareable(), Not(HasSubstr("badd")));
  }
}

TEST(Mapping, AFaultIsRefusedWithItsLineAndASuggestion) {
  const std::pair<std::string, std::string> cases[] = {
      {"[columns.chol]\nofer = false",
       "agent.toml line 2: There is no setting \"ofer\" here. Did you mean \"offer\"?"},
      {"[colums.chol]\noffer = false", "Did you mean \"columns\"?"},
      {"[columns.chl]\noffer = false",
       "line 1: There is no column \"chl\". Did you mean \"chol\"?"},
      {"[columns.chol]\noffer = 'no'", "true or false"},
      {"[columns.chol]\ntype = 'numerc'", "Did you mean \"numeric\"?"},
      {"[columns.chol]\nunit = 'stone'", "no conversion from stone"},
      {"[columns.chol]\nrange = [9, 1]", "[lowest, highest]"},
      {"[columns.x]\ntype = 'ordinal'", "needs its levels"},
      {"[columns.x]\nexpression = '1 +'", "line 2: Cannot read the expression"},
      {"[columns]\na = {expression = 'b'}\nb = {expression = 'a'}", "line 2"},
      {"patient_id = 'x'", "under [source]"},
      {"[source]\npatient_id = 'nobody'", "no column \"nobody\""},
      {"format = 2", "later version"},
      {"[source", "line 1: This is not TOML"}};
  for (const auto& one : cases) {
    const Error error = error_of([&] { SiteFolder().load("chol\n200\n", one.first, kDictionary); });
    EXPECT_THAT(error.what(), HasSubstr(one.second));
    EXPECT_THAT(error.shareable(), Not(HasSubstr("toml")));
  }
}

TEST(Mapping, ADictionaryCannotReachWhatTheSiteWithholds) {
  const auto cohort =
      SiteFolder().load("hiv,age\n1,50\n", "[columns.hiv]\noffer = false",
                        "[variables.a]\nfrom = 'hiv'\n[variables.b]\nexpression = 'hiv + 0'");
  for (const ColumnInfo& column : cohort->columns(""))
    EXPECT_EQ(column.withheld, column.name != "age") << column.name;
  EXPECT_THAT(
      error_of([] { SiteFolder().load("a\n1\n", "", "[variables.a]\noffer = true"); }).what(),
      HasSubstr("Only a site"));
  EXPECT_THAT(
      error_of([] { SiteFolder().load("a\n1\n", "", "[source]\nquery = 'SELECT 1'"); }).what(),
      HasSubstr("no setting \"query\""));
}

TEST(Mapping, ADictionaryCannotRetypeAnIdentifierIntoAnOffer) {
  const auto cohort = SiteFolder().load("mrn,age\n1001,50\n", "",
                                        "[variables.score]\nfrom = 'mrn'\ntype = 'numeric'");
  EXPECT_TRUE(cohort->columns("")[0].withheld);
}

TEST(Mapping, UnlistedColumnsCanBeWithheld) {
  const auto columns =
      SiteFolder()
          .load("chol,other\n200,5\n", "[source]\noffer_unlisted = false", kDictionary)
          ->columns("");
  EXPECT_FALSE(columns[0].withheld);
  EXPECT_TRUE(columns[1].withheld);
}

class Aggregator : public testing::Test {
 protected:
  [[nodiscard]] std::shared_ptr<const Cohort> load(const std::string& tables) const {
    folder_.write("people.csv",
                  "pid,town,index\n1,Ayr,2020-06-30\n2,Ayr,2020-01-31\n3,Ely,2020-01-01\n");
    folder_.write("labs.csv",
                  "pid,day,value\n1,2020-03-01,9\n1,2020-01-01,5\n2.0,2020-01-15,6\n1,2020-02-01,\n"
                  "1,2020-09-01,7\n2,2020-02-15,8\n");
    return folder_.load_mapping(
        "[source]\npatient_id = 'pid'\n" + tables +
        "\n[tables.people]\nfile = 'people.csv'\n[tables.labs]\nfile = 'labs.csv'");
  }

  SiteFolder folder_;
};

TEST_F(Aggregator, TablesShareTheirPatientsKeys) {
  const auto cohort = load("");
  EXPECT_THAT(cohort->tables(), ElementsAre("people", "labs"));
  const Frame labs = whole(*cohort, "LABS");
  EXPECT_TRUE(labs.patients_recur);
  EXPECT_EQ(std::set(labs.patients.begin(), labs.patients.end()).size(), 2);
  EXPECT_EQ(labs.patients[2], whole(*cohort).patients[1]);
  EXPECT_THAT(error_of([&] { whole(*cohort, "lab"); }).shareable(),
              HasSubstr("Did you mean \"labs\"?"));
}

TEST_F(Aggregator, ARollUpGivesEachSummaryInOrderOfTime) {
  EXPECT_EQ(
      spelled(whole(*load(R"toml(
      [tables.t]
      from = "labs"
      roll_up.time = "day"
      columns.spread.expression = "most - least"
      [tables.t.roll_up.summaries]
      rows = "count()"
      known = "count(value)"
      total = "sum(value)"
      mean = "mean(value)"
      median = "median(value)"
      least = "min(value)"
      most = "max(value)"
      first = "first(value)"
      last = "last(value)"
      high = "count(value > 7)"
      share = "percent(value >= 6.5 and value < 8.5 or value = 5 or value = 9)"
      months = "count_distinct(quarter_of(day))"
      latest = "max(day)")toml"))),
      "'1'|4|3|21|7|7|5|9|5|7|1|100|2|2020-09-01|4;'2'|2|2|14|7|7|6|8|6|8|1|50|1|2020-02-15|2");
}

TEST_F(Aggregator, AWindowCanBeFixedRelativeOrTheLatestStretch) {
  const auto within =
      [&](const std::string& window) {
        return spelled(whole(*load(R"toml(
        [tables.t]
        from = "labs"
        join = { table = "people" }
        roll_up.time = "day"
        roll_up.summaries = { n = "count()", mean = "mean(value)" }
        roll_up.window = )toml" + window)));
      };
  EXPECT_EQ(within("{ from = 2020-03-01, to = 2020-09-01 }"), "'1'|2|8;'2'|0|~");
  EXPECT_EQ(within("{ from = 'index - 150', to = 'index' }"), "'1'|2|9;'2'|1|6");
  EXPECT_EQ(within("{ last = 40 }"), "'1'|1|7;'2'|2|7");
}

TEST_F(Aggregator, RowsForPeriodsCountNoMorePatientsThanStandBehindThem) {
  const Frame frame = whole(*load(R"toml(
      [tables.t]
      from = "labs"
      where = "pid = 1"
      columns.month.expression = "month_of(day)"
      roll_up = { by = "month", summaries = { n = "count()" } })toml"));
  EXPECT_EQ(spelled(frame), "2020-03-01|1;2020-01-01|1;2020-02-01|1;2020-09-01|1");
  EXPECT_TRUE(frame.patients_recur);
  EXPECT_EQ(std::set(frame.patients.begin(), frame.patients.end()).size(), 1);
}

TEST_F(Aggregator, AJoinKeepsOrDropsRowsWithoutAMatch) {
  const std::string tables = R"toml(
      [tables.means]
      from = "labs"
      offer = false
      roll_up.summaries.mean = "mean(value)"
      [tables.t]
      from = "people"
      keep = ["lab_mean"]
      join = { table = "means", prefix = "lab_", required = )toml";
  EXPECT_EQ(spelled(whole(*load(tables + "false }"))), "'1'|7;'2'|7;'3'|~");
  EXPECT_EQ(spelled(whole(*load(tables + "true }"))), "'1'|7;'2'|7");
}

TEST_F(Aggregator, AJoinToManyRowsOrToItselfIsRefused) {
  EXPECT_THAT(
      error_of([&] { return load("[tables.t]\nfrom = 'people'\njoin = {table = 'labs'}"); }).what(),
      HasSubstr("Roll that table up"));
  EXPECT_THAT(
      error_of([&] { return load("[tables.t]\nfrom = 'people'\njoin = {table = 't'}"); }).what(),
      HasSubstr("built from itself"));
}

// The expected values were worked out with pandas.
TEST(Examples, TheOmopMappingGivesOneRowForEachPatient) {
  SKIP_WITHOUT_PUBLIC_DATA();
  const SiteFolder folder;
  for (const auto& file : std::filesystem::directory_iterator(kPublicData / "longitudinal/omop")) {
    std::filesystem::create_symlink(std::filesystem::absolute(file),
                                    folder / file.path().filename());
  }
  const auto cohort = folder.load_mapping(read_file("examples/omop.toml"));
  EXPECT_THAT(cohort->tables(), ElementsAre("patients", "diagnoses", "hba1c"));
  const Frame patients =
      cohort->select({.columns = {"age", "died", "visits", "admissions", "hba1c_tests",
                                  "hba1c_mean", "hba1c_last", "hba1c_percent_high"}});
  ASSERT_EQ(patients.size(), 28);
  const double sums[] = {1013, 3, 1791, 13, 123, 54.205747, 52.5, 848.148148};
  for (std::size_t i = 0; i < patients.columns.size(); ++i) {
    double sum = 0;
    for (const double value : patients.columns[i].values) sum += std::isnan(value) ? 0 : value;
    EXPECT_NEAR(sum, sums[i], 1e-5) << patients.columns[i].info.name;
    EXPECT_FALSE(patients.columns[i].info.withheld);
  }
  EXPECT_EQ(cohort->select({.table = "diagnoses", .where = "diagnosis = 'Viral sinusitis'"}).size(),
            61);
}

TEST(Examples, TheOmopMappingNeedsNeitherDatesOfBirthNorDeaths) {
  const SiteFolder folder;
  folder.write("PERSON.csv",
               "person_id,gender_concept_id,year_of_birth,month_of_birth,day_of_birth,"
               "birth_datetime,race_source_value\n1,8507,1950,,,,a\n2,8532,1960,2,,,b\n");
  folder.write("DEATH.csv", "person_id,death_date\n");
  folder.write(
      "VISIT_OCCURRENCE.csv",
      "person_id,visit_concept_id,visit_start_date\n1,9201,2020-03-01\n2,9202,2020-03-01\n");
  folder.write("MEASUREMENT.csv",
               "person_id,measurement_concept_id,measurement_date,value_as_number\n"
               "1,3004410,2020-03-01,6.5\n");
  folder.write("CONDITION_OCCURRENCE.csv",
               "person_id,condition_concept_id,condition_start_date,condition_source_value\n"
               "1,7,2020-03-01,I10\n");
  folder.write("CONCEPT.csv", "concept_id,concept_name\n7,Hypertension\n");
  const auto cohort = folder.load_mapping(read_file("examples/omop.toml"));
  EXPECT_EQ(spelled(cohort->select({.columns = {"age", "died"}})), "69|0;60|0");
}

TEST(Examples, TheDiabetesDictionaryGivesTheCaseStudysRows) {
  SKIP_WITHOUT_PUBLIC_DATA();
  const auto prepared = open_cohort({.data = kPublicData / "diabetes/hba1c.csv"})->current();
  FrameRequest request{.where = "hba1c is not missing"};
  for (const ColumnInfo& column : prepared->columns("")) request.columns.push_back(column.name);
  const Frame raw = open_cohort({.data = kPublicData / "diabetes/diabetic_data.csv",
                                 .dictionary = "examples/diabetes.toml"})
                        ->current()
                        ->select(request);
  EXPECT_EQ(raw.size(), 17018);
  EXPECT_TRUE(spelled(raw) == spelled(whole(*prepared)));
}

TEST(Check, SaysWhatWasUnderstoodAndWhatWasNot) {
  const SiteFolder folder;
  std::string content = "mrn,chol,pressure,pulse\n";
  for (int i = 0; i < 30; ++i) {
    content += std::to_string(i / 2) + "," + std::to_string(200 + i) + "," +
               std::to_string(i < 3 ? 0 : 100 + i) + (i == 7 ? ",6o\n" : ",60\n");
  }
  const CheckReport report = check_cohort(
      {.data = folder.write("a.csv", content), .dictionary = folder.write("d.toml", kDictionary)});
  EXPECT_FALSE(report.sound);
  for (const char* part :
       {"30 rows", "200 to 229 mg/dL", "a.csv line 9, column \"pulse\": \"6o\"", "missing = [0]",
        "\"mrn\" is taken for it", "not found here: temperature, pain, fever, bmi"}) {
    EXPECT_THAT(report.text, HasSubstr(part));
  }
  EXPECT_TRUE(check_cohort({.data = folder.write("b.csv", "x\n5\n")}).sound);
  EXPECT_FALSE(check_cohort({.data = folder / "absent.csv"}).sound);
}

TEST(Check, WarnsOfAReadingThatMayBeWrong) {
  const SiteFolder folder;
  const std::string text =
      check_cohort({.data = folder.write("a.csv", "dob,x\n21916,1\n25000,two\n30000,3\n")}).text;
  EXPECT_THAT(text, AllOf(HasSubstr("date(1899, 12, 30)"), HasSubstr("withheld"),
                          HasSubstr("line 3, column \"x\"")));
}

TEST(Check, TheStarterMappingReadsTheSameCohort) {
  const SiteFolder folder;
  const CohortSettings settings{
      .data = folder.write(
          "a.csv",
          "id,\"odd "
          "\"\"name\\\",ward,seen,CHOL,flag\n1,x,007,03/04/2020,200,0\n2,y,010,04/04/2020,1,1\n"),
      .configuration = folder.write("agent.toml", "[source]\ndate_order = 'dmy'"),
      .dictionary = folder.write("d.toml", kDictionary)};
  const auto mapped = folder.load_mapping(starter_mapping(settings));
  EXPECT_EQ(mapped->version(), open_cohort(settings)->current()->version());
  EXPECT_EQ(spelled(whole(*mapped)), "'1'|'x'|'007'|2020-04-03|200|0;'2'|'y'|'010'|2020-04-04|~|1");
}

}  // namespace
}  // namespace cohortmap::agent
