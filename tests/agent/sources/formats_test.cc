// The expected values are those that the files' authors publish: csv-spectrum, readxl and haven.
#include <readstat.h>
#include <zip.h>

#include "agent/site_folder.h"
#include "common/base/files.h"

namespace cohortmap::agent {
namespace {

using testing::HasSubstr;

std::shared_ptr<const Cohort> open_public(const std::string& name,
                                          const std::string& settings = {}) {
  const SiteFolder folder;
  return open_cohort({.data = kPublicData / name,
                      .configuration = folder.write("agent.toml", "[source]\n" + settings)})
      ->current();
}

TEST(Formats, EachPublicFileGivesItsKnownRows) {
  SKIP_WITHOUT_PUBLIC_DATA();
  const std::string bowie = "'David Bowie'|'musician'|69|1|1947-01-08|2016-01-10";
  const std::string mazda = "21|6|160|110|3.9|2.62|16.46|0|1|4|4";
  const std::string iris = "5.1|3.5|1.4|0.2|'setosa'";
  const std::string tagged = "1;2;3;4;5;~;~;~";
  const struct {
    std::string file;
    std::size_t rows;
    std::string start;
  } cases[] = {
      {"csv/comma_in_quotes.csv", 1, "'John'|'Doe'|'120 any st.'|'Anytown, WW'|'08123'"},
      {"csv/empty_crlf.csv", 2, "1|~|~;2|3|4"},
      {"csv/escaped_quotes.csv", 2, "1|'ha \"ha\" ha';3|'4'"},
      {"csv/newlines_crlf.csv", 3, "'1'|2|3;'Once upon \na time'|5|6;'7'|8|9"},
      {"csv/utf8.csv", 2, "1|2|'3';4|5|'ʤ'"},
      {"excel/deaths.xlsx", 10, bowie},
      {"excel/deaths.xls", 10, bowie},
      {"excel/datasets.xlsx", 32, mazda},
      {"excel/datasets.xls", 32, mazda},
      {"spss/iris.sav", 150, iris},
      {"stata/iris.dta", 150, iris},
      {"sas/iris.sas7bdat", 150, iris},
      {"spss/labelled-num-na.sav", 2, "'This is one';~"},
      {"spss/labelled-str.sav", 2, "'Male';'Female'"},
      {"spss/umlauts.sav", 4, "'the ä umlaut';'the ü umlaut'"},
      {"spss/datetime.sav", 2, "2014-09-22|~|'12:11:10';2014-09-23|2014-09-23 15:59:20|'15:59:20'"},
      {"stata/datetime-d.dta", 1, "2015-11-02"},
      {"stata/tagged-na-double.dta", 8, tagged},
      {"stata/tagged-na-int.dta", 8, tagged},
      {"sas/tagged-na.sas7bdat", 8, tagged},
      {"sas/hadley.sas7bdat", 8, "'1'|'R'|'Female'|1|1|5|1"},
      {"sas/formats.sas7bcat", 4, "'$GENDER'|'f'|'Female'"},
      {"sas/datetime.sas7bdat", 4,
       "2015-02-02 14:42:12|2015-02-02|2015-02-02|2015-02-02|'14:42:12'"}};
  for (const auto& one : cases) {
    const Frame frame = whole(*open_public("formats/" + one.file));
    EXPECT_EQ(frame.size(), one.rows) << one.file;
    EXPECT_THAT(spelled(frame), testing::StartsWith(one.start)) << one.file;
  }
}

TEST(Formats, BothKindsOfWorkbookAgreeOnEverySheet) {
  SKIP_WITHOUT_PUBLIC_DATA();
  for (const auto& [name, sheets] : {std::pair("datasets", 3), {"deaths", 2}, {"type-me", 4}}) {
    for (int sheet = 1; sheet <= sheets; ++sheet) {
      const std::string file = std::string("formats/excel/") + name;
      const std::string setting = "sheet = " + std::to_string(sheet);
      EXPECT_EQ(spelled(whole(*open_public(file + ".xls", setting))),
                spelled(whole(*open_public(file + ".xlsx", setting))))
          << name << " " << sheet;
    }
  }
}

TEST(Formats, SettingsChooseTheSheetAndTheCodes) {
  SKIP_WITHOUT_PUBLIC_DATA();
  EXPECT_EQ(whole(*open_public("formats/excel/datasets.xlsx", "sheet = 'Quakes'")).size(), 1000);
  EXPECT_THAT(error_of([] { open_public("formats/excel/deaths.xls", "sheet = 'x'"); }).what(),
              HasSubstr("arts, other"));
  EXPECT_EQ(
      spelled(whole(*open_public("formats/spss/labelled-num-na.sav", "value_labels = false"))),
      "1;~");
  EXPECT_EQ(open_public("formats/spss/variable-label.sav")->columns("")[0].label, "Gender");
}

TEST(Formats, PublishedIndicatorsAreReadWhole) {
  SKIP_WITHOUT_PUBLIC_DATA();
  const auto who = open_public("indicators/WHO.csv");
  EXPECT_EQ(whole(*who).columns.size(), 368);
  EXPECT_EQ(whole(*who).size(), 213);
  EXPECT_EQ(spelled(who->select({.columns = {"country", "pop2010", "gdp2011"}}), 1),
            "'Afghanistan'|34385000|20343461030");
  EXPECT_EQ(spelled(whole(*open_public("indicators/ILINet.csv")), 1),
            "'National'|~|1997|40|1.10148|1.21686|179|~|157|205|~|29|570|192|46842");
}

TEST(Formats, AFileThatIsCutShortIsRefused) {
  SKIP_WITHOUT_PUBLIC_DATA();
  const SiteFolder folder;
  for (const std::string name : {"excel/deaths.xls", "excel/deaths.xlsx", "spss/iris.sav",
                                 "stata/iris.dta", "sas/iris.sas7bdat"}) {
    const std::string bytes = read_file(kPublicData / "formats" / name);
    const auto cut =
        folder.write(name.substr(name.find('/') + 1), bytes.substr(0, bytes.size() / 2));
    EXPECT_THAT(error_of([&] { return open_cohort({.data = cut})->current(); }).what(),
                HasSubstr(cut.filename().string()));
  }
}

// The bytes of a file with one column of numbers. A catalog has no values, and so no column.
std::string written(readstat_error_t (*begin)(readstat_writer_t*, void*, long),
                    const std::vector<double>& values,
                    const std::function<void(readstat_writer_t*, readstat_variable_t*)>& describe) {
  std::string bytes;
  readstat_writer_t* writer = readstat_writer_init();
  readstat_set_data_writer(writer, [](const void* data, std::size_t size, void* all) -> ssize_t {
    static_cast<std::string*>(all)->append(static_cast<const char*>(data), size);
    return static_cast<ssize_t>(size);
  });
  readstat_variable_t* column =
      values.empty() ? nullptr : readstat_add_variable(writer, "SEEN", READSTAT_TYPE_DOUBLE, 8);
  describe(writer, column);
  begin(writer, &bytes, std::ssize(values));
  for (const double value : values) {
    readstat_begin_row(writer);
    readstat_insert_double_value(writer, column, value);
    readstat_end_row(writer);
  }
  EXPECT_EQ(readstat_end_writing(writer), READSTAT_OK);
  readstat_writer_free(writer);
  return bytes;
}

std::string rows_or_refusal(const std::string& name, const std::string& bytes) {
  const SiteFolder folder;
  try {
    return spelled(whole(*open_cohort({.data = folder.write(name, bytes)})->current()));
  } catch (const Error& error) {
    return error.what();
  }
}

TEST(Formats, AValueWithABlankLabelKeepsItsNumber) {
  const std::string bytes =
      written(readstat_begin_writing_sav, {1, 2, 3}, [](auto* writer, auto* column) {
        readstat_label_set_t* scale = readstat_add_label_set(writer, READSTAT_TYPE_DOUBLE, "scale");
        readstat_label_double_value(scale, 1, "none");
        readstat_label_double_value(scale, 2, " ");
        readstat_label_double_value(scale, 3, "severe");
        readstat_variable_set_label_set(column, scale);
      });
  EXPECT_EQ(rows_or_refusal("a.sav", bytes), "'none';'2';'severe'");
}

TEST(Formats, ATransportFileOfTwoTablesIsRefused) {
  const std::string one = written(readstat_begin_writing_xport, {61, 47}, [](auto*, auto*) {});
  EXPECT_EQ(rows_or_refusal("a.xpt", one), "61;47");
  // A library's header is three records of 80 bytes, and its members follow.
  EXPECT_THAT(rows_or_refusal("a.xpt", one + one.substr(240)), HasSubstr("several tables"));
}

TEST(Formats, ASasFileThatStillHoldsDeletedRowsIsRefused) {
  for (const auto& [is_wide, word] : {std::pair(0, 4), {1, 8}}) {
    std::string bytes = written(readstat_begin_writing_sas7bdat, {61, 47, 55},
                                [wide = is_wide](auto* writer, auto*) {
                                  readstat_writer_set_file_format_is_64bit(writer, wide);
                                });
    EXPECT_EQ(rows_or_refusal("a.sas7bdat", bytes), "61;47;55");
    bytes.at(bytes.find("\xf7\xf7\xf7\xf7") + 7 * std::size_t(word)) = 1;
    EXPECT_THAT(rows_or_refusal("a.sas7bdat", bytes), HasSubstr("deleted in SAS"));
  }
}

TEST(Formats, ASasRowThatCannotBeUnpackedIsRefusedWithTheCure) {
  std::string bytes = written(readstat_begin_writing_sas7bdat, {2}, [](auto* writer, auto*) {
    readstat_writer_set_compression(writer, READSTAT_COMPRESS_ROWS);
  });
  EXPECT_EQ(rows_or_refusal("a.sas7bdat", bytes), "2");
  // The code for seven zeros becomes one that ReadStat 1.1.8 lacks.
  bytes.at(bytes.rfind("\xf5\x80\x40")) = 0x20;
  EXPECT_THAT(rows_or_refusal("a.sas7bdat", bytes), HasSubstr("again with COMPRESS=NO"));
}

TEST(Formats, ASasFormatWithAWidthFindsItsLabels) {
  const SiteFolder folder;
  const auto begin_catalog = [](readstat_writer_t* writer, void* bytes, long) {
    return readstat_begin_writing_sas7bcat(writer, bytes);
  };
  folder.write("a.sas7bcat", written(begin_catalog, {}, [](auto* writer, auto*) {
                 readstat_label_set_t* arms =
                     readstat_add_label_set(writer, READSTAT_TYPE_DOUBLE, "ARM");
                 readstat_label_double_value(arms, 1, "placebo");
                 readstat_label_double_value(arms, 2, "aspirin");
               }));
  const std::string bytes =
      written(readstat_begin_writing_sas7bdat, {2, 1},
              [](auto*, auto* column) { readstat_variable_set_format(column, "ARM7"); });
  EXPECT_EQ(spelled(whole(*open_cohort({.data = folder.write("a.sas7bdat", bytes)})->current())),
            "'aspirin';'placebo'");
}

TEST(Formats, CompressedPortableAndTransportFilesAreRead) {
  const struct {
    std::string name;
    readstat_error_t (*begin)(readstat_writer_t*, void*, long);
    const char* format;
    double stored;  // 1 March 1961, counted from the package's own epoch.
  } cases[] = {{"a.zsav", readstat_begin_writing_sav, "DATE11", (141428 - 3228) * kSecondsInDay},
               {"a.por", readstat_begin_writing_por, "ADATE10", (141428 - 3228) * kSecondsInDay},
               {"a.xpt", readstat_begin_writing_xport, "YYMMDD10", 425},
               {"b.xpt", readstat_begin_writing_xport, "YYMMN6", 425},
               {"c.xpt", readstat_begin_writing_xport, "YEAR4", 425},
               {"d.xpt", readstat_begin_writing_xport, "NLDATEW", 425},
               {"e.xpt", readstat_begin_writing_xport, "NLDATMW", 425 * kSecondsInDay},
               {"a.dta", readstat_begin_writing_dta, "%tm", 14}};
  for (const auto& one : cases) {
    const std::string bytes = written(one.begin, {one.stored}, [&](auto* writer, auto* column) {
      if (one.name == "a.zsav") readstat_writer_set_compression(writer, READSTAT_COMPRESS_BINARY);
      readstat_variable_set_format(column, one.format);
    });
    const SiteFolder folder;
    EXPECT_EQ(spelled(whole(*open_cohort({.data = folder.write(one.name, bytes)})->current())),
              "1961-03-01")
        << one.name;
  }
}

// A workbook as programs other than Excel write it: prefixed names and strings in the cells.
// A cover note comes before the sheet of rows.
std::filesystem::path write_workbook(const SiteFolder& folder, const std::string& rows) {
  const std::pair<const char*, std::string> parts[] = {
      {"_rels/.rels",
       R"(<Relationships><Relationship Type="x/officeDocument" Target="xl/b/book.xml"/>
          </Relationships>)"},
      {"xl/b/_rels/book.xml.rels",
       R"(<Relationships><Relationship Id="a" Type="x/worksheet" Target="/xl/s.xml"/>
          <Relationship Id="c" Type="x/worksheet" Target="../cover.xml"/>
          <Relationship Id="b" Type="x/styles" Target="../t.xml"/></Relationships>)"},
      {"xl/b/book.xml", R"(<x:workbook><x:workbookPr date1904="1"/>
          <x:sheets><x:sheet name="cover" r:id="c"/><x:sheet name="s" r:id="a"/></x:sheets>
          </x:workbook>)"},
      {"xl/t.xml", R"(<styleSheet><numFmts><numFmt numFmtId="164" formatCode="00000"/>
          <numFmt numFmtId="165" formatCode="[Red]0.0 &quot;days&quot;"/></numFmts><cellXfs>
          <xf numFmtId="14"/><xf numFmtId="164"/><xf numFmtId="165"/></cellXfs></styleSheet>)"},
      {"xl/cover.xml", R"(<worksheet><sheetData>
          <row><c t="str"><v>Export</v></c></row></sheetData></worksheet>)"},
      {"xl/s.xml", "<worksheet><sheetData>" + rows + "</sheetData></worksheet>"}};
  zip_t* archive = zip_open((folder / "book.xlsx").c_str(), ZIP_CREATE, nullptr);
  for (const auto& [name, content] : parts) {
    zip_file_add(archive, name, zip_source_buffer(archive, content.data(), content.size(), 0), 0);
  }
  zip_close(archive);
  return folder / "book.xlsx";
}

TEST(Formats, ACellsFormatTellsDatesAndCodesFromNumbers) {
  const SiteFolder folder;
  const auto book = write_workbook(folder, R"(
      <row r="3"><c r="C3" t="inlineStr"><is><t>seen</t></is></c>
        <c t="inlineStr"><is><r><t>wa</t></r><r><t>rd</t></r></is></c><c t="str"><v>stay</v></c></row>
      <row><c r="C4" s="0"><v>1.5</v></c><c s="1"><v>8123</v></c><c s="2"><v>2.5</v></c></row>)");
  const auto cohort = open_cohort({.data = book})->current();
  EXPECT_EQ(names_of(*cohort), "seen|ward|stay");
  EXPECT_EQ(spelled(whole(*cohort)), "1904-01-02 12:00:00|'08123'|2.5");
}

TEST(Formats, AWorkbookThatUnpacksPastTheLimitIsRefused) {
  const SiteFolder folder;
  const auto book = write_workbook(folder, std::string(std::size_t{65} << 20U, ' '));
  EXPECT_THAT(error_of([&] { return open_cohort({.data = book})->current(); }).what(),
              HasSubstr("250 times"));
}

}  // namespace
}  // namespace cohortmap::agent
