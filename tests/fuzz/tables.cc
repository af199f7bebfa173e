// Targets for a site's data, and for what its staff and researchers write about it.
#include <cmath>
#include <fstream>

#include "agent/cohort/assemble.h"
#include "agent/cohort/filter.h"
#include "agent/expressions/evaluate.h"
#include "agent/site/configuration.h"
#include "agent/sources/delimited.h"
#include "agent/sources/workbook.h"
#include "fuzz/targets.h"

namespace cohortmap::fuzz {
namespace {

using namespace agent;

constexpr const char* kPatients =
    "id,age,sex,seen,diag,smoker\n1,70,F,2020-01-31 14:00,250.83,1\n2,40,M,1920-02-29,V27,0\n"
    "2,?,F,2019-12-30,38,1\n3,65.5,?,?,?,?\n";

void check_table(const Table& table) {
  for (const Column& column : table.columns) {
    expect(column.values.size() == table.rows());
    const auto levels = static_cast<double>(column.levels->get().size());
    for (const double value : column.all()) {
      expect(!std::isinf(value) && !(has_levels(column.info.type) && value >= levels));
    }
  }
}

void type_and_check(RawTable raw) {
  raw.settle_names();
  check_table(assemble_table(raw, {}));
}

// The planned filter has to agree with working the expression out on every row.
void fuzz_expression(const std::string& text) {
  static const Table table =
      assemble_table(read_delimited(kPatients, {}), {.columns = {{.name = "stage",
                                                                  .from = {"sex"},
                                                                  .type = ColumnType::kOrdinal,
                                                                  .levels = {"M", "F"}}}});
  const Expression expression = parse_expression(text);
  const Values truths = evaluate(expression, Scope(table), row_range(0, table.rows()));
  require_condition(truths);
  Rows expected = row_range(0, table.rows());
  std::erase_if(expected, [&](std::uint32_t row) { return truths[row] != 1; });
  expect(filter_rows(table, Scope(table), expression) == expected);
}

// Whatever sources the mapping names, every table is made to read the one small file.
void fuzz_mapping(const std::string& text) {
  const std::filesystem::path folder = std::filesystem::temp_directory_path();
  std::ofstream(folder / "patients.csv") << kPatients;
  std::ofstream(folder / "site.toml") << text;
  refused([&] { read_configuration(folder / "site.toml"); });
  std::vector<std::filesystem::path> files;
  Mapping mapping = read_mapping({.data = folder / "patients.csv",
                                  .configuration = folder / "site.toml",
                                  .dictionary = folder / "dictionary.toml"},
                                 files);
  for (TableRule& rule : mapping.tables) rule.source = {.file = folder / "patients.csv"};
  for (const Table& table : assemble_tables(mapping)) check_table(table);
}

}  // namespace

Targets table_targets() {
  return {
      {"delimited", [](const std::string& bytes) { type_and_check(read_delimited(bytes, {})); }},
      {"xls", [](const std::string& bytes) { type_and_check(read_xls(bytes, {})); }},
      {"xlsx", [](const std::string& bytes) { type_and_check(read_xlsx(bytes, {})); }},
      {"expression", fuzz_expression},
      {"mapping", fuzz_mapping}};
}

}  // namespace cohortmap::fuzz
