#include "agent/cohort/assemble.h"
#include "agent/cohort/check.h"
#include "agent/mapping/missing_codes.h"
#include "agent/site_folder.h"

namespace cohortmap::agent {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

std::string read(const std::string& content, const std::string& mapping = {}) {
  return spelled(whole(*SiteFolder().load(content, mapping)));
}

TEST(LabResults, ALimitCountsAsItsValueUnlessTheSiteLeavesItOut) {
  const std::string crp = "crp\n<0.3\n2.5\n4\n7\n12\n30\n≥ 200\n";
  EXPECT_EQ(read(crp), "0.3;2.5;4;7;12;30;200");
  EXPECT_EQ(read(crp, "columns.crp.beyond_limit = 'missing'"), "~;2.5;4;7;12;30;~");
  EXPECT_THAT(SiteFolder().load(crp)->columns("")[0].caveat, HasSubstr("count as that limit"));
  EXPECT_EQ(read("k;x\n<2,5;1\n4,1;2\n", "columns.k.type = 'numeric'"), "2.5|1;4.1|2");
}

TEST(BadCells, CountAsMissingOnlyByARuleAndUpToOneInAHundred) {
  std::string csv = "chol,seen\n151,2020-01-31\n2l6,soon\n";
  for (int i = 2; i < 100; ++i) csv += std::to_string(150 + i % 40) + ",2020-01-31\n";
  const auto columns = [](const std::string& text, const std::string& mapping) {
    return SiteFolder().load(text, mapping)->columns("");
  };
  const std::string rule = "[source]\nbad_cells = 'missing'\n";
  EXPECT_THAT(columns(csv, "")[0].problem, HasSubstr("not a number"));
  EXPECT_THAT(columns(csv, rule)[0].caveat, HasSubstr("a few cells that are not numbers"));
  EXPECT_EQ(spelled(whole(*SiteFolder().load(csv, rule)), 2), "151|2020-01-31;~|~");
  EXPECT_THAT(columns(csv + "2l7,\n", rule)[0].problem, HasSubstr("not a number"));
  EXPECT_THAT(columns(csv, rule + "[columns.seen]\nbad_cells = 'refuse'")[1].problem,
              HasSubstr("not a date"));
}

TEST(PartialDates, CountAsTheDayThatTheSiteChooses) {
  const std::string csv =
      "onset\n2014-03-05T12\n2016-02\n2014\n2014---15\nUN-DEC-2013\n00.04.2014\n";
  const auto under = [&](const std::string& rule) {
    return read(csv, "source.partial_dates = '" + rule + "'");
  };
  EXPECT_EQ(under("first"),
            "2014-03-05 12:00:00;2016-02-01;2014-01-01;2014-01-01;2013-12-01;2014-04-01");
  EXPECT_EQ(under("middle"),
            "2014-03-05 12:00:00;2016-02-15;2014-07-02;2014-07-02;2013-12-16;2014-04-15");
  EXPECT_EQ(under("last"),
            "2014-03-05 12:00:00;2016-02-29;2014-12-31;2014-12-31;2013-12-31;2014-04-30");
  EXPECT_EQ(under("missing"), "2014-03-05 12:00:00;~;~;~;~;~");
  EXPECT_THAT(SiteFolder().load(csv)->columns("")[0].problem, HasSubstr("a date without its day"));
  EXPECT_THAT(SiteFolder().load(csv, "source.partial_dates = 'last'")->columns("")[0].caveat,
              HasSubstr("the last day"));
  EXPECT_EQ(read("year,month\n2014,2014-03\n2015,2014-04\n"), "2014|'2014-03';2015|'2014-04'");
}

TEST(MissingValues, IncludeREDCapsMarksAmongNumbersAndDates) {
  EXPECT_EQ(read("sbp,sent,smoker\n120,[not completed],UNK\n130,[not "
                 "completed],no\nUNK,2020-01-31,no\n140,,yes\n"),
            "120|~|'UNK';130|~|'no';~|2020-01-31|'no';140|~|'yes'");
}

TEST(Settings, ThatContradictEachOtherAreNamedWithTheOneThatCounts) {
  const SiteFolder folder;
  const auto report = [&](const std::string& mapping) {
    std::vector<std::filesystem::path> files;
    std::string said;
    const CohortSettings settings{.data = folder.write("site.csv", "id,x\n1,1\n1,2\n"),
                                  .configuration = folder.write("agent.toml", mapping)};
    const std::vector<Table> tables = assemble_tables(read_mapping(settings, files));
    for (const Note& note : tables[0].notes) said += note.warning ? note.text : "";
    return said;
  };
  EXPECT_EQ(report("columns.x = { levels = [1, 'two'], recode = { 2 = 'two' }, missing = [9] }"),
            "");
  for (const auto& [mapping, words] :
       {std::pair{"columns.x = { levels = [1, 2], missing = [2] }", "It is read as missing"},
        {"columns.x = { recode = { 2 = 3 }, missing = [2] }", "It is recoded"},
        {"columns.x = { levels = [1, 2], recode = { 7 = 3 } }", "not among its levels"},
        {"columns.x = { type = 'categorical', range = [0, 1] }", "range has no effect"},
        {"columns.x = { type = 'categorical', scale = 2 }", "not converted"},
        {"columns.x = { type = 'text', offer = true }", "never offered"},
        {"source = { patient_id = 'id', one_row_per_patient = true }", "counted by their ID"},
        {"source.query = 'SELECT * FROM t WHERE consented'", "all its rows are read"},
        {"source.postgres = 'host=warehouse'", "The file is read"},
        {"source.rows_in_memory = 5", "Without stream"}})
    EXPECT_THAT(report(mapping), HasSubstr(words)) << mapping;
  EXPECT_THAT(error_of([&] {
                return folder.load("id\n1\n", "source = { stream = true, patient_id = 'id' }");
              }).what(),
              HasSubstr("can be streamed"));
}

TEST(LabResults, FlagsArePassedOverAndARangeIsNamed) {
  const auto cohort =
      SiteFolder().load("k,volume\n4.1,2 L\n6.2 H,3 L\n2.9 L,1 L\n4,4 L\n3.8,5 L\n");
  EXPECT_EQ(spelled(whole(*cohort)), "4.1|2;6.2|3;2.9|1;4|4;3.8|5");
  EXPECT_EQ(cohort->columns("")[0].unit, "");
  EXPECT_EQ(cohort->columns("")[1].unit, "L");
  EXPECT_THAT(SiteFolder().load("cells\n1\n7\n3-5\n2\n")->columns("")[0].problem,
              HasSubstr("is a range"));
}

TEST(Layouts, OfREDCapCDISCAndOMOPKeepTheirKeysApartFromTheirAmounts) {
  std::string csv = "USUBJID,SITEID,visit_detail_id,redcap_survey_identifier\n";
  for (int i = 0; i < 40; ++i)
    csv += "S" + std::to_string(i) + ",70" + std::to_string(i % 2) + "," +
           std::to_string(9000 + i / 4) + (i % 2 == 0 ? ",Madeup\n" : ",Invented\n");
  const std::vector<ColumnInfo> columns = SiteFolder().load(csv)->columns("");
  EXPECT_EQ(columns[1].type, ColumnType::kCategorical);
  EXPECT_TRUE(!columns[1].withheld && columns[2].withheld && columns[3].withheld);
}

TEST(LabResults, BandsAndStagesStayCategories) {
  EXPECT_EQ(read("x\n<30\n>30\nNO\n"), "'<30';'>30';'NO'");
  EXPECT_EQ(read("x\n1\n2\n>2\n"), "'1';'2';'>2'");
  EXPECT_EQ(read("x\n3m\n6m\n"), "'3m';'6m'");
  EXPECT_EQ(read("x\n2a\n3a\n"), "'2a';'3a'");
  EXPECT_EQ(read("x\n20/40\n20/20\n"), "'20/40';'20/20'");
  EXPECT_EQ(read("x\n5 mmol/L\n90 mg/dL\n"), "'5 mmol/L';'90 mg/dL'");
}

TEST(LabResults, ASharedUnitBecomesTheColumnsAndMustAgreeWithTheDictionary) {
  const SiteFolder folder;
  const std::string cells = "sugar,ef\n5 mmol/L,55%\n7.5 mmol/l,40 %\n";
  const auto cohort = folder.load(cells);
  EXPECT_EQ(spelled(whole(*cohort)), "5|55;7.5|40");
  EXPECT_EQ(cohort->columns("")[0].unit, "mmol/L");
  EXPECT_EQ(cohort->columns("")[1].unit, "%");
  const std::string dictionary = "variables.sugar = { unit = 'mg/dL', units = { 'mmol/L' = 18 } }";
  EXPECT_THAT(folder.load(cells, "", dictionary)->columns("")[0].problem,
              HasSubstr("another unit"));
  EXPECT_EQ(spelled(whole(*folder.load(cells, "columns.sugar.unit = 'mmol/L'", dictionary))),
            "90|55;135|40");
}

TEST(LabResults, ARemarkInOneCellIsNotTheColumnsUnit) {
  const SiteFolder folder;
  const auto cohort = folder.load("sugar\n5\n6\n7.1 w/fever\n8\n9\n");
  EXPECT_EQ(spelled(whole(*cohort)), "5;6;7.1;8;9");
  EXPECT_EQ(cohort->columns("")[0].unit, "");
}

TEST(LabResults, APressureGainsTwoColumnsThatAreWithheldWithIt) {
  const std::string cells = "rr\n128/82\nNA\n145 / 90 mmHg\n";
  EXPECT_EQ(spelled(SiteFolder().load(cells)->select({.columns = {"rr_systolic", "rr_diastolic"}})),
            "128|82;~|~;145|90");
  const auto columns = SiteFolder().load(cells, "columns.rr.offer = false")->columns("");
  EXPECT_EQ(std::ranges::count(columns, true, &ColumnInfo::withheld), 3);
}

TEST(MissingCodes, AreThoseFarFromTheOtherValues) {
  const auto codes = [](const std::vector<double>& values) { return likely_missing_codes(values); };
  EXPECT_THAT(codes({0, 3, 10, 77, 99, kMissing}), ElementsAre(77, 99));
  EXPECT_THAT(codes({-9, 18, 60, 99, 999}), ElementsAre(-9, 999));
  EXPECT_THAT(codes({20, 60, 77, 88, 99}), IsEmpty());
  EXPECT_THAT(codes({-9, -4, -1, 0, 6}), IsEmpty());
}

TEST(MissingCodes, AreWarnedOfInWhatIsDerivedUntilTheyAreListed) {
  std::string cells = "pain\n88\n";
  for (int i = 0; i < 30; ++i) cells += std::to_string(i % 11) + "\n";
  const std::string derived = "columns.twice.expression = 'pain * 2'\n";
  for (const ColumnInfo& column : SiteFolder().load(cells, derived)->columns(""))
    EXPECT_THAT(column.caveat, HasSubstr("look like codes"));
  for (const ColumnInfo& column :
       SiteFolder().load(cells, derived + "columns.pain.missing = [88]")->columns(""))
    EXPECT_EQ(column.caveat, "");
}

TEST(Spreadsheets, AFailedFormulaIsMissingAndDayNumbersAreRemarkedOn) {
  const SiteFolder folder;
  std::string cells = "visit,ratio\n45000,#DIV/0!\n";
  for (int i = 1; i < 12; ++i) cells += std::to_string(45000 + i) + ",2.5\n";
  EXPECT_EQ(spelled(whole(*folder.load(cells)), 2), "45000|~;45001|2.5");
  const CheckReport report = check_cohort({.data = folder / "site.csv"});
  EXPECT_TRUE(report.sound);
  EXPECT_THAT(report.text, HasSubstr(R"(line 2, column "ratio": "#DIV/0!" is a formula)"));
  EXPECT_THAT(report.text, HasSubstr(R"("visit" is read as numbers. If they are a spreadsheet's)"));
}

}  // namespace
}  // namespace cohortmap::agent
