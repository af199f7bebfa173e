#include "agent/cohort/check.h"

#include <algorithm>
#include <array>
#include <cstdio>
#include <set>

#include "agent/cohort/assemble.h"
#include "agent/cohort/patient_ids.h"
#include "agent/cohort/streamed.h"
#include "agent/sources/spelling.h"
#include "common/base/text.h"
#include "common/base/text_table.h"

namespace cohortmap::agent {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kLevelsShown = 6;
constexpr std::size_t kMostLevelsInStarter = 12;
constexpr std::size_t kWidestName = 32;

std::vector<Table> read_tables(const Mapping& mapping) {
  std::vector<Table> tables = assemble_tables(mapping);
  for (std::size_t i = 0; i < mapping.tables.size(); ++i) {
    if (!mapping.tables[i].stream) continue;
    Table sample = StreamedTable(mapping.tables[i]).sample();
    sample.notes.push_back({"The table is streamed, and only its first rows were checked."});
    tables.insert(tables.begin() + static_cast<std::ptrdiff_t>(i), std::move(sample));
  }
  return tables;
}

std::string padded(const std::string& text, std::size_t width) {
  const std::size_t shown =
      std::ranges::count_if(text, [](char byte) { return (byte & 0xc0) != 0x80; });
  return text + std::string(width - std::min(width, shown) + 2, ' ');
}

std::string type_of(const Column& column) {
  return column.verbatim && column.info.type == ColumnType::kCategorical
             ? "code"
             : type_name(column.info.type);
}

std::string brief(const Column& column, double value) {
  if (column.info.type == ColumnType::kDate || value == std::floor(value))
    return spell_value(column, value);
  std::array<char, 32> text{};
  std::snprintf(text.data(), text.size(), "%.6g", value);
  return text.data();
}

std::string content_of(const Column& column, const std::vector<double>& known) {
  const ColumnInfo& info = column.info;
  if (!info.problem.empty()) return "CANNOT BE USED";
  if (info.withheld)
    return column.why_withheld.empty() ? "withheld"
                                       : "withheld: " + std::string(column.why_withheld);
  if (known.empty()) return "no values";
  if (!has_levels(info.type)) {
    const auto [least, most] = std::ranges::minmax(known);
    return brief(column, least) + " to " + brief(column, most) +
           (info.unit.empty() ? "" : " " + info.unit);
  }
  const std::vector<std::string>& levels = column.levels->get();
  std::vector<std::string> shown;
  for (std::size_t i = 0; i < std::min(levels.size(), kLevelsShown); ++i)
    shown.push_back(quote(levels[i]));
  return join(shown, info.type == ColumnType::kOrdinal ? " < " : ", ") +
         (levels.size() > shown.size()
              ? " and " + with_commas(levels.size() - shown.size()) + " more"
              : "");
}

void describe_table(const Table& table, CheckReport& report) {
  std::string& text = report.text;
  text += "Table " + quote(table.name) + ": " + with_commas(table.rows()) + " rows, " +
          with_commas(table.columns.size()) + " columns";
  if (!table.offered) {
    text += ", not offered.\n";
  } else if (table.patients_recur) {
    const std::span<const PatientKey> keys = table.patients.as<PatientKey>();
    text += ", " + with_commas(std::set(keys.begin(), keys.end()).size()) + " patients.\n";
  } else {
    text += ".\n";
  }
  std::vector<std::string> remarks;
  if (table.offered && table.identity.basis != PatientBasis::kDeclaredId)
    remarks.push_back((table.patients_recur ? "Warning: " : "Note: ") +
                      how_patients_are_counted(table));
  for (const Note& note : table.notes)
    remarks.push_back((note.warning ? "Warning: " : "Note: ") + note.text);

  std::size_t width = 6;
  for (const Column& column : table.columns)
    width = std::max(width, std::min(kWidestName, column.info.name.size()));
  const auto row = [&](const std::string& name, const std::string& type, const std::string& missing,
                       const std::string& content) {
    text += "  " + padded(name, width) + padded(type, 11) + padded(missing, 9) + content + "\n";
  };
  if (table.offered) row("column", "type", "missing", "values");
  for (const Column& column :
       table.offered ? std::span(table.columns) : std::span<const Column>()) {
    std::vector<double> known = column.all();
    const std::size_t missing =
        std::erase_if(known, [](double value) { return std::isnan(value); });
    const bool renamed = !column.source.empty() && column.source != column.info.name;
    row(column.info.name, type_of(column), column.fault.empty() ? with_commas(missing) : "",
        content_of(column, known) + (renamed ? " (from " + quote(column.source) + ")" : ""));
    if (!column.fault.empty()) {
      report.sound = false;
      remarks.push_back("Problem: " + column.fault);
    }
  }
  if (table.offered && std::ranges::any_of(table.columns, [&](const Column& column) {
        return !column.why_withheld.empty() && column.info.name != table.identity.column;
      })) {
    remarks.emplace_back(
        "Note: To offer a withheld column that identifies nobody, give it a type and an offer "
        "under "
        "[columns], as in NAME = { type = \"categorical\", offer = true }.");
  }
  for (const std::string& remark : remarks) text += "  " + remark + "\n";
  text += "\n";
}

std::vector<std::string> absent_variables(const Mapping& mapping,
                                          const std::vector<Table>& tables) {
  std::vector<std::string> absent = mapping.variables;
  for (const Table& table : tables) {
    const Scope scope(table);
    std::erase_if(absent, [&](const std::string& name) {
      return table.offered && scope.find(name) != nullptr;
    });
  }
  return absent;
}

std::string toml_text(std::string_view text) {
  std::string quoted = "\"";
  for (const char letter : printable(text)) {
    if (letter == '"' || letter == '\\') quoted += '\\';
    quoted += letter;
  }
  return quoted + '"';
}

std::string toml_list(std::vector<std::string> items) {
  for (std::string& item : items) item = toml_text(item);
  return "[" + join(items, ", ") + "]";
}

std::string toml_key(const std::string& name) {
  const bool bare = std::ranges::all_of(
      name, [](char c) { return is_letter(c) || is_digit(c) || c == '_' || c == '-'; });
  return bare ? name : toml_text(name);
}

// The settings under [source] that were needed to read the file.
std::string starter_source(const TableRule& rule) {
  std::string text;
  const auto words = [&](const std::string& key, const std::string& value) {
    if (!value.empty()) text += key + " = " + toml_text(value) + "\n";
  };
  const auto count = [&](const std::string& key, std::int64_t value) {
    if (value != 0) text += key + " = " + std::to_string(value) + "\n";
  };
  const auto choice = [&](const std::string& key, Convention value, const char* first,
                          const char* second) {
    if (value != Convention::kUnknown) words(key, value == Convention::kFirst ? first : second);
  };
  const Source& source = rule.source;
  words("patient_id", rule.patient_id);
  words("encoding", source.encoding);
  if (source.separator != 0)
    words("separator", source.separator == '\t' ? "tab" : std::string(1, source.separator));
  words("sheet", source.sheet);
  words("table", source.table);
  words("query", source.query);
  words("where", rule.where);
  count("header_row", source.header_row);
  count("first_row", source.first_row);
  count("last_row", source.last_row);
  count("first_year", rule.conventions.first_year);
  choice("decimal", rule.conventions.decimal, ".", ",");
  choice("date_order", rule.conventions.date_order, "dmy", "mdy");
  if (!source.catalog.empty()) words("catalog", fs::absolute(source.catalog).string());
  if (source.quotes) text += *source.quotes ? "quotes = true\n" : "quotes = false\n";
  if (const BeyondLimit beyond = rule.conventions.beyond_limit; beyond != BeyondLimit::kUnsaid)
    words("beyond_limit", beyond == BeyondLimit::kLimit ? "limit" : "missing");
  if (const auto skip = rule.conventions.skip_bad_cells)
    words("bad_cells", *skip ? "missing" : "refuse");
  if (!source.value_labels) text += "value_labels = false\n";
  if (!rule.conventions.missing.empty())
    text += "missing = " + toml_list(rule.conventions.missing) + "\n";
  return text;
}

std::string starter_patients(const Table& table) {
  const Patients& identity = table.identity;
  if (identity.basis == PatientBasis::kOneRowEach) return "one_row_per_patient = true\n";
  const std::string line = "patient_id = " + toml_text(identity.column) + "\n";
  if (identity.known() && table.patients_recur && !identity.column.empty())
    return "# This column was taken for the patient's ID. Correct it if it is not.\n" + line;
  return "# Name the column that identifies a patient, or say that each row is another "
         "patient.\n# " +
         line + "# one_row_per_patient = true\n";
}

std::string starter_column(const Column& column, bool in_dictionary) {
  std::string text = "\n[columns." + toml_key(column.info.name) + "]\n";
  if (!column.source.empty() && column.source != column.info.name)
    text += "from = " + toml_text(column.source) + "\n";
  if (!column.fault.empty()) text += "# " + printable(column.fault) + "\n# missing = []\n";
  if (in_dictionary) return text;
  // A column that has held only 0 and 1 so far may yet hold a 2.
  const bool guess =
      column.info.type == ColumnType::kBinary || column.info.type == ColumnType::kOrdinal;
  text += (guess ? "# type = " : "type = ") + toml_text(type_of(column)) + "\n";
  if (!column.info.label.empty()) text += "label = " + toml_text(column.info.label) + "\n";
  if (column.info.withheld) return text + "offer = false\n";
  if (has_levels(column.info.type) && column.levels->get().size() <= kMostLevelsInStarter) {
    text += "# levels = " + toml_list(column.levels->get()) + "\n";
  }
  return text;
}

}  // namespace

CheckReport check_cohort(const CohortSettings& settings) {
  CheckReport report;
  try {
    std::vector<fs::path> files;
    const Mapping mapping = read_mapping(settings, files);
    const std::vector<Table> tables = read_tables(mapping);
    for (const Table& table : tables) describe_table(table, report);
    const std::vector<std::string> absent = absent_variables(mapping, tables);
    if (!absent.empty())
      report.text += "In the dictionary, but not found here: " + join(absent, ", ") + ".\n";
    report.text += report.sound ? "Every column was understood.\n"
                                : "Some columns cannot be used until their problems are mended.\n";
  } catch (const Error& error) {
    return {report.text + "Problem: " + error.what() + "\n", false};
  }
  return report;
}

std::string starter_mapping(const CohortSettings& settings) {
  std::vector<fs::path> files;
  const Mapping mapping = read_mapping(settings, files);
  const TableRule& rule = mapping.tables[0];
  const bool mapped = mapping.tables.size() > 1 || rule.source.file.empty() || rule.roll_up ||
                      std::ranges::any_of(rule.columns, [](const ColumnRule& column) {
                        return !column.place.empty();
                      });
  if (mapped) {
    throw Error(ErrorKind::kInput,
                "This data has a mapping already. To start another, name a single data file.");
  }
  const std::vector<Table> tables = read_tables(mapping);
  const Table& table = tables[0];

  std::string text =
      "# How this site's data is read. Edit it, then give it in place of the data file.\nformat = "
      "1\n";
  text += "data = " + toml_text(fs::absolute(rule.source.file).string()) + "\n";
  if (!mapping.dictionary.empty())
    text += "dictionary = " + toml_text(fs::absolute(mapping.dictionary).string()) + "\n";
  text += "\n[source]\n" + starter_source(rule);
  if (table.patient_id.empty()) text += starter_patients(table);
  const NameIndex variables(mapping.variables);
  std::vector<std::string> unmatched;
  for (const Column& column : table.columns) {
    if (column.source.empty()) continue;
    const bool in_dictionary = variables.find(column.info.name).has_value();
    if (!in_dictionary) unmatched.push_back(column.info.name);
    text += starter_column(column, in_dictionary);
  }
  for (const std::string& name : absent_variables(mapping, tables)) {
    text += "\n# Not found in the data." + suggest(name, unmatched) + "\n# [columns." +
            toml_key(name) + "]\n# from = \"\"\n";
  }
  return text;
}

}  // namespace cohortmap::agent
