// PostgreSQL and ODBC need a server, and are tested in tests/end_to_end/sources.test.mjs.
#include <sqlite3.h>
#include <sys/fsuid.h>

#include "agent/cohort/streamed.h"
#include "agent/site_folder.h"

namespace cohortmap::agent {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

class SqliteSite : public testing::Test {
 protected:
  SqliteSite() {
    execute(R"(CREATE TABLE "our people" (id INTEGER, age INT, sex TEXT, weight REAL, "o""dd" TEXT);
               INSERT INTO "our people" VALUES (1, 70, 'F', 0.30000000000000004, '007'),
                 (2, 40, 'M ', 80.5, '010'), (2, 41, 'M', NULL, NULL), (3, 999, 'F', 60, '007'))");
  }

  void execute(const std::string& sql) const {
    sqlite3* database = nullptr;
    sqlite3_open((folder_ / "site.db").c_str(), &database);
    EXPECT_EQ(sqlite3_exec(database, sql.c_str(), nullptr, nullptr, nullptr), SQLITE_OK);
    sqlite3_close(database);
  }

  [[nodiscard]] std::shared_ptr<const Cohort> load(const std::string& settings) const {
    return folder_.load_mapping("data = 'site.db'\n[source]\npatient_id = 'id'\n" + settings);
  }

  [[nodiscard]] Statement statement(const FrameRequest& request) const {
    std::vector<std::filesystem::path> files;
    const TableRule rule = read_mapping({.data = folder_ / "site.toml"}, files).tables[0];
    const std::unique_ptr<Database> database = open_database(rule.source);
    return database->statement(StreamedTable(rule).query(*database, request));
  }

  SiteFolder folder_;
};

TEST_F(SqliteSite, TheOnlyTableIsReadWithEveryDigit) {
  EXPECT_EQ(spelled(whole(*load("")), 3),
            "'1'|70|'F'|0.30000000000000004|'007';'2'|40|'M'|80.5|'010';'2'|41|'M'|~|~");
}

TEST_F(SqliteSite, AmongSeveralTablesOneMustBeNamed) {
  execute("CREATE TABLE other (x)");
  EXPECT_THAT(error_of([&] { return load(""); }).what(), HasSubstr("other, our people"));
  EXPECT_EQ(whole(*load("table = 'our people'")).size(), 4);
  EXPECT_EQ(spelled(whole(*load(R"(query = 'SELECT id, age FROM "our people" WHERE age < 41;')"))),
            "'2'|40");
}

TEST_F(SqliteSite, AQueryCannotWrite) {
  for (const std::string query :
       {R"(DELETE FROM "our people" RETURNING id)", R"(SELECT 1 AS id; DROP TABLE "our people")"}) {
    EXPECT_THAT(error_of([&] { return load("query = '" + query + "'"); }).what(),
                HasSubstr("single SELECT"));
  }
  EXPECT_EQ(whole(*load("")).size(), 4);
}

TEST_F(SqliteSite, TheEnginesMessageStaysAtTheSite) {
  const Error error = error_of([&] { return load("table = 'secret_ward'"); });
  EXPECT_THAT(error.what(), HasSubstr("secret_ward"));
  EXPECT_THAT(error.shareable(), Not(HasSubstr("secret_ward")));
}

TEST_F(SqliteSite, AStreamedTableAnswersAsAStoredOne) {
  const std::string columns = R"(
      [columns]
      age = { missing = [999] }
      pounds = { from = "weight", scale = 2 }
      old = { expression = "age >= 65" })";
  const auto stored = load(columns);
  const auto streamed = load("stream = true" + columns);
  EXPECT_EQ(names_of(*streamed), names_of(*stored));
  for (const char* where :
       {"", "age > 40.5", "age is missing", "age is not missing", "not age > 50", "sex = 'M'",
        "sex in ('F') or age between 40 and 40", "pounds > 100", "old or age = 41",
        "age != 40 and id in (1, 2)", "\"o\"\"dd\" = '007'", "\"o\"\"dd\" = 7", "age > 5000"}) {
    const FrameRequest request{.columns = {"old", "sex", "pounds"}, .where = where};
    EXPECT_EQ(spelled(streamed->select(request)), spelled(stored->select(request))) << where;
    EXPECT_EQ(streamed->select(request).patients, stored->select(request).patients) << where;
  }
}

TEST_F(SqliteSite, AStreamedTableFetchesOnlyWhatIsNeededAndBindsEveryValue) {
  const auto cohort = load("stream = true");
  const FrameRequest request{
      .columns = {"age"},
      .where = "age >= 65.5 and sex = 'F''); DROP TABLE x; --' and age * 2 > 1"};
  const Statement sent = statement(request);
  EXPECT_EQ(
      sent.sql,
      R"(SELECT "id", "age", "sex" FROM "our people" WHERE (("age" >= ?) AND (LTRIM(RTRIM("sex")) IN (?))))");
  EXPECT_THAT(sent.parameters, ElementsAre(Parameter(65.5), Parameter("F'); DROP TABLE x; --")));
  EXPECT_EQ(cohort->select(request).size(), 0);
}

TEST_F(SqliteSite, AStreamedTableHasRowsBeyondItsSample) {
  execute(R"(WITH RECURSIVE n(i) AS (SELECT 10 UNION ALL SELECT i + 1 FROM n WHERE i < 25000)
             INSERT INTO "our people" SELECT i, 50, iif(i = 25000, 'late', 'F'), 1, '007' FROM n)");
  EXPECT_EQ(
      spelled(load("stream = true")->select({.columns = {"id", "sex"}, .where = "id > 24998"})),
      "'24999'|'F';'25000'|'late'");
}

TEST_F(SqliteSite, AStreamedColumnThatBeginsEmptyHasItsDeclaredType) {
  execute(R"(CREATE TABLE late (id INT, dose REAL, ward TEXT, seen DATE);
             WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 20000)
             INSERT INTO late (id) SELECT i FROM n;
             INSERT INTO late VALUES (0, 1.5, 'east', '2020-01-02'))");
  EXPECT_EQ(spelled(load("table = 'late'\nstream = true")
                        ->select({.columns = {"dose", "ward", "seen"}, .where = "id = 0"})),
            "1.5|'east'|2020-01-02");
}

TEST_F(SqliteSite, AViewMayReadJson) {
  execute(R"(CREATE VIEW v AS SELECT 1 AS id, json_extract('{"age": 61}', '$.age') AS age)");
  EXPECT_EQ(spelled(whole(*load("table = 'v'"))), "'1'|61");
}

TEST_F(SqliteSite, AFileInWalModeIsReadFromAFolderThatCannotBeWritten) {
  namespace fs = std::filesystem;
  execute("PRAGMA journal_mode = WAL");
  const fs::path file = folder_ / "100% #1?.db";
  fs::rename(folder_ / "site.db", file);
  fs::permissions(file, fs::perms(0444));
  fs::permissions(file.parent_path(), fs::perms(0555));
  // Permissions do not bind root.
  const int account = setfsuid(65534);
  std::size_t rows = 0;
  EXPECT_NO_THROW(rows = read_source({.file = file}).rows());
  setfsuid(account);
  fs::permissions(file.parent_path(), fs::perms::owner_all);
  EXPECT_EQ(rows, 4);
}

TEST_F(SqliteSite, ACommitToTheLogIsNoticedThroughALink) {
  std::filesystem::create_symlink(folder_ / "site.db", folder_ / "link.db");
  sqlite3* writer = nullptr;
  sqlite3_open((folder_ / "site.db").c_str(), &writer);
  sqlite3_exec(writer, "PRAGMA journal_mode = WAL", nullptr, nullptr, nullptr);
  const auto source = open_cohort({.data = folder_ / "link.db"});
  const std::string before = source->fingerprint();
  sqlite3_exec(writer, R"(DELETE FROM "our people" WHERE id = 3)", nullptr, nullptr, nullptr);
  EXPECT_NE(source->fingerprint(), before);
  sqlite3_close(writer);
}

TEST_F(SqliteSite, AStreamedColumnIsAskedForByTheDatabasesOwnName) {
  execute(R"(ALTER TABLE "our people" RENAME age TO " age ")");
  EXPECT_EQ(spelled(load("stream = true")->select({.columns = {"age"}, .where = "age < 50"})),
            "40;41");
}

TEST_F(SqliteSite, AFilterThatIsTooDeepOrLongForTheEngineIsAppliedByTheAgent) {
  std::string deep = "age < 50";
  for (int i = 0; i < 40; ++i) deep = "age > 0 and (age = 1 or (" + deep + "))";
  std::string wide = "age < 50";
  for (int i = 0; i < 890; ++i) wide += " or age = 1";
  const auto cohort = load("stream = true");
  for (const std::string& where : {deep, wide})
    EXPECT_EQ(spelled(cohort->select({.columns = {"age"}, .where = where})), "40;41");
}

TEST(Databases, APasswordInTheMappingIsRefused) {
  for (const std::string setting : {"postgres = 'host=h password = x'",
                                    "postgres = 'postgresql://u:x@h/d'", "odbc = 'DSN=d;PWD=x'"}) {
    EXPECT_THAT(error_of([&] { return SiteFolder().load_mapping("[source]\n" + setting); }).what(),
                HasSubstr("password_file"));
  }
}

}  // namespace
}  // namespace cohortmap::agent
