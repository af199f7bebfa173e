#include "agent/sources/delimited.h"

#include <rapidcheck.h>
#include <zlib.h>

#include "agent/site_folder.h"
#include "agent/sources/limits.h"
#include "common/base/text_table.h"

namespace cohortmap::agent {
namespace {

using namespace std::string_literals;
using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

std::string read(std::string_view content, const std::string& mapping = {}) {
  return spelled(whole(*SiteFolder().load(content, mapping)));
}

std::string refusal(std::string_view content, const std::string& mapping = {}) {
  return error_of([&] { read(content, mapping); }).what();
}

std::string gzip(const std::string& text, int repeats = 1) {
  const SiteFolder folder;
  gzFile file = gzopen((folder / "packed").c_str(), "wb");
  for (int i = 0; i < repeats; ++i) gzwrite(file, text.data(), text.size());
  gzclose(file);
  std::ostringstream bytes;
  bytes << std::ifstream(folder / "packed").rdbuf();
  return bytes.str();
}

std::string utf16(std::u16string_view text, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    bytes += static_cast<char>(big_endian ? unit >> 8U : unit);
    bytes += static_cast<char>(big_endian ? unit : unit >> 8U);
  }
  return bytes;
}

TEST(Delimited, EveryWayOfSavingATableReadsAsTheCleanFile) {
  const std::string clean = "town,dose,seen\nMalmö,1234.5,2020-01-31\nOslo,,2021-03-04\n";
  const std::u16string wide =
      u"town\tdose\tseen\r\nMalmö\t1234.5\t2020-01-31\r\nOslo\t\t2021-03-04\r\n";
  const std::string variants[] = {
      clean,
      "\xef\xbb\xbf" + clean,
      utf16(u"\ufeff" + wide, false),
      utf16(u"\ufeff" + wide, true),
      utf16(wide, false),
      gzip(clean),
      gzip(clean.substr(0, 20)) + gzip(clean.substr(20)),
      "town,dose,seen\nMalm\xf6,1234.5,2020-01-31\nOslo,?,2021-03-04",
      "town;dose;seen\rMalmö;1234,5;31.01.2020\rOslo;NA;04.03.2021\r",
      "town;dose;seen\nMalmö;1.234,5;31/01/2020\nOslo;.;04/03/2021\n",
      "sep=|\ntown|dose|seen\nMalmö|1\u00a0234,5|1/31/2020\nOslo|n/a|3/4/2021\n",
      "town,dose,seen\n\"Malmö\",\"1,234.5\",\"Jan 31, 2020\"\nOslo,X,4th March 2021\n",
      " town , dose , seen \n Malmö , 1.2345e3 , 31JAN2020 \n  \n\nOslo,\\N,2021/03/04\n,,\n",
      "Ward export\nMade,2024-05-01\n\n" + clean,
      "Group A,,Group B\n" + clean,
      "town,dose,seen\n,mg,day\nMalmö,１２３４．５,2020-01-31\nOslo,,2021-03-04\n",
      "town,dose,seen\n----,----,----\nMalmö,1234.5,2020-01-31\nOslo,,2021-03-04\n",
      "```csv\n" + clean + "```\n",
      clean + "Total,1234.5,\n",
      clean + "\nExported by the registry\n",
      "town,dose,seen,\nMalmö,1234.5,2020-01-31T00:00:00Z,\nOslo,,2021-03-04 00:00,\n",
      "town  dose    seen\nMalmö 1234.5  2020-01-31\nOslo  NA  2021-03-04\n"s};
  for (const std::string& variant : variants) {
    SCOPED_TRACE(variant);
    const auto cohort = SiteFolder().load(variant);
    EXPECT_EQ(names_of(*cohort), "town|dose|seen");
    EXPECT_EQ(spelled(whole(*cohort)), "'Malmö'|1234.5|2020-01-31;'Oslo'|~|2021-03-04");
  }
}

TEST(Delimited, AnAmbiguousSpellingNamesTheSettingThatDecidesIt) {
  const struct {
    std::string content, advice, setting, expected;
  } cases[] = {
      {"d\n03/04/2020\n", "date_order", "date_order = 'dmy'", "2020-04-03"},
      {"d\n03/04/2020\n", "date_order", "date_order = 'mdy'", "2020-03-04"},
      {"d\n31/01/48\n", "first_year", "first_year = 1930", "1948-01-31"},
      {"x\n\"1,234\"\n", "decimal", "decimal = '.'", "1234"},
      {"x\n\"1,234\"\n", "decimal", "decimal = ','", "1.234"},
      {"x;y\n1.234;5\n", "decimal", "decimal = ','", "1234|5"},
      {"x\n\xcc\xee\xf1\xea\xe2\xe0\n", "encoding", "encoding = 'windows-1251'", "'Москва'"},
      {"1,2\n3,4\n", "header_row", "header_row = 1", "3|4"}};
  for (const auto& one : cases) {
    EXPECT_THAT(refusal(one.content), HasSubstr(one.advice));
    EXPECT_EQ(read(one.content, "[source]\n" + one.setting), one.expected);
  }
}

TEST(Delimited, OtherColumnsSettleAnAmbiguousOne) {
  EXPECT_EQ(read("a;b\n1,234;2,5\n"), "1.234|2.5");
  EXPECT_EQ(read("a,b\n\"1,234\",2.5\n"), "1234|2.5");
  EXPECT_EQ(read("a,b\n03/04/2020,25/12/2020\n"), "2020-04-03|2020-12-25");
}

TEST(Delimited, AStrayWordSpoilsOnlyItsColumnAndIsNeverShared) {
  const auto cohort = SiteFolder().load("age,chol\n50,200\n51,210\n\n52,2l6\n53,230\n");
  const Error error = error_of([&] { return cohort->select({.columns = {"chol"}}); });
  EXPECT_THAT(error.what(), HasSubstr(R"(site.csv line 5, column "chol": "2l6" is not a number)"));
  EXPECT_THAT(error.shareable(),
              AllOf(HasSubstr("chol"), Not(HasSubstr("2l6")), Not(HasSubstr("site.csv"))));
  EXPECT_EQ(cohort->columns("")[1].type, ColumnType::kNumeric);
  EXPECT_EQ(spelled(cohort->select({.columns = {"AGE"}})), "50;51;52;53");
}

TEST(Delimited, InfinitiesAreStrayWords) {
  for (const std::string word : {"inf", "-Infinity", "1e999", "2020-01-31"}) {
    EXPECT_THAT(refusal("x\n2\n3\n" + word + "\n4\n"), HasSubstr("line 4")) << word;
  }
}

TEST(Delimited, ARowOfLabelsBelowTheHeaderLabelsTheColumns) {
  const std::string rows = "61,1.5,f\n72,2.5,m\n";
  const auto cohort = SiteFolder().load("q1,q2,q3\nAge in years,Dose,Sex\n" + rows);
  EXPECT_EQ(spelled(whole(*cohort)), "61|1.5|'f';72|2.5|'m'");
  EXPECT_EQ(cohort->columns("")[0].label, "Age in years");
  EXPECT_EQ(SiteFolder().load("q1,q2,q3\nnot asked,refused,f\n" + rows)->select({}).size(), 3);
}

TEST(Delimited, AnEmptyFirstColumnDoesNotMakeANoteTheHeader) {
  EXPECT_EQ(read(",notes,above,the,\n,age,sbp,ward,sex\n,61,120,east,F\n"), "61|120|'east'|'F'");
}

TEST(Delimited, QuotesCanBeOrdinaryCharacters) {
  const std::string rows = "\tn\n1\t\"Odd\" gait\t5\n2\t\"Open\t6\n";
  const std::string expected = R"('1'|'"Odd" gait'|5;'2'|'"Open'|6)";
  EXPECT_EQ(read("concept_id\tconcept_name" + rows), expected);
  EXPECT_EQ(read("term_id\tterm" + rows, "source.quotes = false"), expected);
  EXPECT_THAT(refusal("term_id\tterm" + rows), HasSubstr("quotes = false"));
}

TEST(Delimited, CodesKeepTheirSpelling) {
  EXPECT_EQ(read("ward\n08123\n12345\n"), "'08123';'12345'");
  EXPECT_EQ(read("ward\n=\"007\"\n"), "'007'");
  EXPECT_EQ(read("x\n250.0\n250\n250.00\n38\nV27\n"), "'250.0';'250';'250.00';'38';'V27'");
  EXPECT_EQ(read("diag_1,age_at_diagnosis\n250.10,101\n"), "'250.10'|101");
  EXPECT_EQ(read("x\n12345678901234567891\n"), "'12345678901234567891'");
  EXPECT_EQ(read("x\n1.0\n1\nlow\nhigh\n"), "'1';'1';'low';'high'");
}

TEST(Delimited, NoneAndXAreCategoriesAmongWords) {
  EXPECT_EQ(read("a,b,c\nNone,X,None\nNorm,Y,2.5\n"), "'None'|'X'|~;'Norm'|'Y'|2.5");
}

TEST(Delimited, ALastRecordWithFewValuesIsKept) {
  EXPECT_EQ(read("who,a,b,c\nfirst,2,3,4\nsecond one,,,\n"), "'first'|2|3|4;'second one'|~|~|~");
}

TEST(Delimited, IdentifiersAndFreeTextAreWithheld) {
  std::string content = "PatientID,surname,dob,token,story,ward_id,age\n";
  for (int i = 0; i < 40; ++i) {
    const std::string n = std::to_string(i);
    content += n + ",Aa,1950-01-01,k" + n + "x,came in with pain " + n + "," +
               std::to_string(i % 3) + "," + n + "\n";
  }
  std::string withheld;
  for (const ColumnInfo& column : SiteFolder().load(content)->columns(""))
    withheld += column.withheld ? 'y' : 'n';
  EXPECT_EQ(withheld, "yyyyynn");
}

TEST(Delimited, ABrokenFileIsRefusedWithItsLine) {
  EXPECT_THAT(refusal(""), HasSubstr("is empty. Line 1"));
  EXPECT_THAT(refusal("a,b\n"), HasSubstr("no line of data"));
  EXPECT_THAT(refusal("a,b\n1,2\n1,2,3\n4,5\n"), HasSubstr("line 3 has 3 fields"));
  EXPECT_THAT(refusal("a,b,c\n\"x\ny\",2,3\n4,5"), HasSubstr("line 4 has 2 fields"));
  EXPECT_THAT(refusal("a,b\n1,2,3\n4,5,6\n7,8,9\n"), HasSubstr("line 2 has 3 fields"));
  EXPECT_THAT(refusal("a,b\n1,2\n3,\"open\n"), HasSubstr("line 3 is never closed"));
  EXPECT_THAT(refusal("\x89PNG\r\n\x1a\n\0\0\0\rIHDR"s), HasSubstr("is not text"));
  EXPECT_THAT(refusal("a\n\xff\nMalmö\nKöln\n"), HasSubstr("line 2 is not UTF-8"));
  EXPECT_THAT(refusal(gzip("a,b\n1,2\n").substr(0, 15)), HasSubstr("cut short"));
}

TEST(Delimited, InputPastALimitIsRefused) {
  EXPECT_EQ(read("a\n" + std::string(kLongestField, 'x') + "\n").size(), kLongestField + 2);
  EXPECT_THAT(refusal("a\n" + std::string(kLongestField + 1, 'x') + "\n"), HasSubstr("1 MiB"));
  EXPECT_THAT(refusal("a,b\n1,\"" + std::string(kLongestField + 1, 'x') + "\"\n"),
              HasSubstr("1 MiB"));
  EXPECT_THAT(refusal("a" + std::string(kMostColumns, ',') + "b\n"), HasSubstr("20,000 columns"));
  std::string wide = "a";
  for (std::size_t i = 0; i < kMostColumns; ++i) wide += ";b";
  EXPECT_THAT(refusal(wide + "\n" + wide + "\n"), HasSubstr("20,000 columns"));
  EXPECT_THAT(refusal(gzip(std::string(kMiB, '0'), 70)), HasSubstr("250 times"));
}

TEST(Delimited, ALargeFileReadsAlikeAcrossItsBlocks) {
  std::string content = "n,story\r\n";
  for (int i = 0; i < 40000; ++i)
    content += std::to_string(i) + ",\"één\r\ntwee\n\n" + std::string(50, '\n') + "drie\"\r\n";
  const Frame frame = whole(*SiteFolder().load(content));
  ASSERT_EQ(frame.size(), 40000);
  EXPECT_EQ(frame.columns[0].values.back(), 39999);
  EXPECT_EQ(frame.columns[1].levels.size(), 1);
  EXPECT_THAT(refusal(content + "1\n"), HasSubstr("line 2160002 has 1 field"));

  // The first letter that is not UTF-8 can come late.
  std::string late = "town\n";
  for (int i = 0; i < 300000; ++i) late += "Oslo\n";
  EXPECT_THAT(whole(*SiteFolder().load(late + "Malm\xf6\n")).columns[0].levels,
              testing::ElementsAre("Malmö", "Oslo"));
}

TEST(Delimited, RepeatedAndAbsentNamesAreMadeDistinct) {
  EXPECT_EQ(names_of(*SiteFolder().load(",a,A,b\n1,2,3,4\n2,2,3,4\n")), "column_1|a|A_3|b");
}

TEST(DelimitedProperty, AnyCellsSurviveQuoting) {
  EXPECT_TRUE(rc::check([] {
    const char separator = *rc::gen::elementOf(",;\t|"s);
    const std::string line_end = *rc::gen::element("\n"s, "\r\n"s, "\r"s);
    const auto cells = *rc::gen::nonEmpty(rc::gen::container<std::vector<std::string>>(
        rc::gen::container<std::string>(rc::gen::elementOf("ab1,;\t|\"\n\r "s))));
    std::string text = "n"s + separator + "cell" + line_end;
    for (const std::string& cell : cells) {
      text += "7"s + separator + "\"<";
      for (const char letter : cell) text.append(letter == '"' ? 2 : 1, letter);
      text += ">\"" + line_end;
    }
    const RawTable table = read_delimited(text, {});
    RC_ASSERT(table.rows() == cells.size());
    for (std::size_t row = 0; row < cells.size(); ++row) {
      RC_ASSERT(std::string(table.columns.at(1).cell(row)) == "<" + cells[row] + ">");
    }
  }));
}

TEST(SpellingProperty, NumbersAndDatesReadBackAsTheyWereSpelled) {
  EXPECT_TRUE(
      rc::check([](double number) { RC_ASSERT(read_number(exact_text(number)).first == number); }));
  EXPECT_TRUE(rc::check([] {
    const int day = *rc::gen::inRange(-300000, 300000);
    const double days = day + *rc::gen::inRange(0, 86400) / kSecondsInDay;
    RC_ASSERT(std::abs(read_date(spell_date(days)).first - days) < 1e-7);
  }));
}

TEST(Spelling, DatesAndTimesHaveTheirCalendarValues) {
  EXPECT_EQ(read_date("2000-03-01").first, 11017);  // date -u -d 2000-03-01 +%s, over 86,400.
  EXPECT_EQ(read_date("1970-01-02 6:00 PM").first, 1.75);
  EXPECT_EQ(read_date("1970-01-02T14:00:00+02:00").first, 1.5);
  for (const char* text :
       {"2021-02-29", "2020-13-01", "1.2.3", "10-20-30-40", "2020-01-31 25:00"}) {
    EXPECT_FALSE(read_date(text).any()) << text;
  }
  for (const char* text : {"1,23,4", "1.2.3", "12 34", "-", "1e", "0x10", "--1"}) {
    EXPECT_FALSE(read_number(text).any()) << text;
  }
}

}  // namespace
}  // namespace cohortmap::agent
