#include "agent/sources/statistical.h"

#include <readstat.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <map>
#include <memory>

#include "agent/sources/sas_checks.h"
#include "agent/sources/spelling.h"
#include "agent/sources/text_file.h"
#include "common/base/text.h"
#include "common/base/text_table.h"
#include "common/text/encoding.h"
#include "common/text/records.h"

namespace cohortmap::agent {
namespace {

namespace fs = std::filesystem;

constexpr double kSpssEpoch = -141428;  // 1582-10-14.
constexpr double kSasEpoch = -3653;     // 1960-01-01, which Stata shares.

// What a number means under its display format.
enum class Clock : std::uint8_t {
  kNone,
  kDays,
  kSeconds,
  kMilliseconds,
  kTimeOfDay,
  kWeeks,
  kMonths,
  kQuarters,
  kHalves
};

Clock clock_of(Package package, std::string format) {
  if (package == Package::kStata) {
    std::erase(format, '-');
    if (format.starts_with("%d")) return Clock::kDays;
    if (format.size() < 3 || !format.starts_with("%t")) return Clock::kNone;
    const std::map<char, Clock> clocks = {{'d', Clock::kDays},         {'c', Clock::kMilliseconds},
                                          {'C', Clock::kMilliseconds}, {'w', Clock::kWeeks},
                                          {'m', Clock::kMonths},       {'q', Clock::kQuarters},
                                          {'h', Clock::kHalves}};
    return clocks.contains(format[2]) ? clocks.at(format[2]) : Clock::kNone;
  }
  format = lower_case(format.substr(0, format.find_last_not_of("0123456789.") + 1));
  const auto among = [&](std::string_view list) {
    return list.find(" " + format + " ") != std::string_view::npos;
  };
  if (among(" time dtime mtime hhmm tod timeampm e8601tm is8601tm ")) return Clock::kTimeOfDay;
  if (package == Package::kSpss || package == Package::kSpssPortable) {
    return among(" date adate edate jdate sdate qyr moyr wkyr datetime ymdhms ") ? Clock::kSeconds
                                                                                 : Clock::kNone;
  }
  if (format.starts_with("nldatm")) return Clock::kSeconds;
  if (among(" datetime dateampm dtdate dtmonyy dtwkdatx dtyear dtyyqc e8601dt e8601dn e8601dz "
            "b8601dt b8601dn b8601dz is8601dt is8601dn is8601dz e8601dx e8601lx b8601dx b8601lx "
            "mdyampm eurdfdt "))
    return Clock::kSeconds;
  // A further letter after one of these names the separator.
  const bool days =
      format.starts_with("yymm") || format.starts_with("ddmmyy") || format.starts_with("mmddyy") ||
      format.starts_with("mmyy") || format.starts_with("yyq") || format.starts_with("nldate") ||
      format.starts_with("eurdf") ||
      among(
          " date weekdate weekdatx worddate worddatx monyy yymon julian e8601da "
          "b8601da is8601da year month day weekday qtr qtrr monname downame julday weeku weekv "
          "weekw yyweeku yyweekv yyweekw minguo nengo ");
  return days ? Clock::kDays : Clock::kNone;
}

std::string spell(double number, Clock clock, double epoch) {
  const auto start_of = [&](double per_year) {
    const double years = std::floor(number / per_year);
    const double part = std::floor(number) - years * per_year;
    return per_year == 52 ? days_from_civil(1960 + years, 1, 1) + 7 * part
                          : days_from_civil(1960 + years, 1 + part * 12 / per_year, 1);
  };
  switch (clock) {
    case Clock::kDays:
      return spell_date(epoch + number);
    case Clock::kSeconds:
      return spell_date(epoch + number / kSecondsInDay);
    case Clock::kMilliseconds:
      return spell_date(epoch + number / 1000 / kSecondsInDay);
    case Clock::kTimeOfDay:
      return spell_time(number);
    case Clock::kWeeks:
      return spell_date(start_of(52));
    case Clock::kMonths:
      return spell_date(start_of(12));
    case Clock::kQuarters:
      return spell_date(start_of(4));
    case Clock::kHalves:
      return spell_date(start_of(2));
    case Clock::kNone:
      break;
  }
  return exact_text(number);
}

std::string tidy(const char* text) {
  const std::string_view cell = trim_cell(text != nullptr ? text : "");
  return is_utf8(cell) ? std::string(cell)
                       : to_utf8(cell, "WINDOWS-1252").value_or(printable(cell));
}

std::string spell(readstat_value_t value, Clock clock = Clock::kNone, double epoch = 0) {
  if (readstat_value_type_class(value) == READSTAT_TYPE_CLASS_STRING)
    return tidy(readstat_string_value(value));
  if (readstat_value_type(value) != READSTAT_TYPE_FLOAT || clock != Clock::kNone) {
    return spell(readstat_double_value(value), clock, epoch);
  }
  // The float nearest to 5.1 was typed as 5.1, not as 5.099999904632568.
  std::array<char, 32> text{};
  const char* end =
      std::to_chars(text.data(), text.data() + text.size(), readstat_float_value(value)).ptr;
  return exact_text(read_plain_number({text.data(), end}));
}

struct Reading {
  Package package;
  RawTable table;
  std::vector<Clock> clocks;
  std::vector<std::string> label_sets;  // One of each for every column.
  std::map<std::string, std::map<std::string, std::string, std::less<>>> labels;
  std::exception_ptr failure;
};

// An exception must not pass through the library's C frames.
template <typename Step>
int guarded(void* context, Step step) {
  Reading& reading = *static_cast<Reading*>(context);
  try {
    step(reading);
    return READSTAT_HANDLER_OK;
  } catch (...) {
    reading.failure = std::current_exception();
    return READSTAT_HANDLER_ABORT;
  }
}

int on_metadata(readstat_metadata_t* metadata, void* context) {
  return guarded(context, [&](Reading& reading) {
    check_shape(reading.table.origin, std::max(readstat_get_var_count(metadata), 0),
                std::max(readstat_get_row_count(metadata), 0));
  });
}

int on_variable(int /*index*/, readstat_variable_t* variable, const char* label_set,
                void* context) {
  return guarded(context, [&](Reading& reading) {
    RawColumn& column = reading.table.columns.emplace_back();
    column.name = tidy(readstat_variable_get_name(variable));
    column.label = printable(tidy(readstat_variable_get_label(variable)));
    if (readstat_variable_get_type_class(variable) == READSTAT_TYPE_CLASS_NUMERIC)
      column.stored = Stored::kNumber;
    reading.clocks.push_back(
        clock_of(reading.package, tidy(readstat_variable_get_format(variable))));
    reading.label_sets.push_back(tidy(label_set));
  });
}

int on_value(int row, readstat_variable_t* variable, readstat_value_t value, void* context) {
  return guarded(context, [&](Reading& reading) {
    const std::size_t index = readstat_variable_get_index(variable);
    const bool spss =
        reading.package == Package::kSpss || reading.package == Package::kSpssPortable;
    const std::string text =
        readstat_value_is_missing(value, variable) != 0
            ? ""
            : spell(value, reading.clocks.at(index), spss ? kSpssEpoch : kSasEpoch);
    check_field(reading.table.origin, text.size(), row + 1);
    check_shape(reading.table.origin, reading.clocks.size(), row + 1);
    reading.table.columns.at(index).add(text);
  });
}

int on_label(const char* label_set, readstat_value_t value, const char* label, void* context) {
  return guarded(context, [&](Reading& reading) {
    const bool tagged = readstat_value_is_tagged_missing(value) != 0;
    const std::string code = tagged ? std::string{'.', readstat_value_tag(value)} : spell(value);
    // The middle of a scale often has blank labels, which must not make its values missing.
    if (!tidy(label).empty()) reading.labels[tidy(label_set)][code] = tidy(label);
  });
}

// Labels replace codes where they name categories. A measurement with a label or two, such as
// 99 "refused", keeps its numbers.
void apply_labels(RawColumn& column, const std::map<std::string, std::string, std::less<>>& labels,
                  std::vector<Note>& notes) {
  std::size_t labelled = 0;
  std::size_t unlabelled = 0;
  for (std::size_t i = 0; i < column.entries(); ++i) {
    if (!column.entry(i).empty()) ++(labels.contains(column.entry(i)) ? labelled : unlabelled);
  }
  if (labelled == 0) return;
  if (unlabelled > labelled && column.stored == Stored::kNumber) {
    notes.push_back({"Column " + quote(column.name) +
                     " has labels for only some values, so it keeps its " +
                     "numbers. If those values mean \"missing\", list them under missing values."});
    return;
  }
  RawColumn named;
  named.name = column.name;
  named.label = column.label;
  named.stored = Stored::kLabels;
  for (const std::uint32_t entry : column.entry_of_row()) {
    const auto found =
        column.entry(entry).empty() ? labels.end() : labels.find(column.entry(entry));
    named.add(found != labels.end() ? found->second : column.entry(entry));
  }
  column = std::move(named);
}

RawTable list_labels(Reading reading) {
  std::vector<RawColumn>& columns = reading.table.columns;
  for (const char* name : {"format", "value", "label"}) {
    columns.emplace_back().name = name;
    columns.back().stored = Stored::kLabels;
  }
  for (const auto& [format, labels] : reading.labels) {
    for (const auto& [value, label] : labels) {
      columns[0].add(format);
      columns[1].add(value);
      columns[2].add(label);
    }
  }
  return std::move(reading.table);
}

}  // namespace

fs::path catalog_of(const Source& source) {
  if (!source.catalog.empty() || lower_case(source.file.extension().string()) != ".sas7bdat")
    return source.catalog;
  for (const fs::path& catalog : {fs::path(source.file).replace_extension(".sas7bcat"),
                                  source.file.parent_path() / "formats.sas7bcat"}) {
    if (std::error_code unseen; fs::exists(catalog, unseen)) return catalog;
  }
  return {};
}

RawTable read_statistical(const Source& source, Package package) {
  Reading reading{package, {.origin = source.file.filename().string()}};
  const auto parse = [&](auto* reader, const fs::path& file, bool labels_only) {
    const std::unique_ptr<readstat_parser_t, void (*)(readstat_parser_t*)> parser(
        readstat_parser_init(), readstat_parser_free);
    if (!labels_only) {
      readstat_set_metadata_handler(parser.get(), on_metadata);
      readstat_set_variable_handler(parser.get(), on_variable);
      readstat_set_value_handler(parser.get(), on_value);
    }
    readstat_set_value_label_handler(parser.get(), on_label);
    if (!source.encoding.empty())
      readstat_set_file_character_encoding(parser.get(), source.encoding.c_str());
    const readstat_error_t status = reader(parser.get(), file.c_str(), &reading);
    if (reading.failure) std::rethrow_exception(reading.failure);
    if (status == READSTAT_OK) return;
    // ReadStat before 1.1.9 lacks two of the run-length codes, and gets a row of another width.
    if (package == Package::kSas && status == READSTAT_ERROR_ROW_WIDTH_MISMATCH) {
      throw unreadable(file.filename().string(),
                       "a compressed row cannot be unpacked: SAS used a form of COMPRESS=CHAR that "
                       "this machine's ReadStat does not know, or the file is damaged. Save it "
                       "again with COMPRESS=NO, or export it as a transport or CSV file.");
    }
    throw unreadable(
        file.filename().string(),
        std::string(readstat_error_message(status)) +
            ". Export it again, or if its text is at fault, set encoding under [source].");
  };
  constexpr std::array kReaders = {readstat_parse_sav,   readstat_parse_por,
                                   readstat_parse_dta,   readstat_parse_sas7bdat,
                                   readstat_parse_xport, readstat_parse_sas7bcat};
  if (package == Package::kSasTransport) check_single_member(source.file);
  parse(kReaders.at(static_cast<std::size_t>(package)), source.file,
        package == Package::kSasCatalog);
  if (package == Package::kSasCatalog) return list_labels(std::move(reading));
  if (package == Package::kSas) check_no_deleted_rows(source.file, reading.table.rows());
  const fs::path catalog = catalog_of(source);
  if (package == Package::kSas && source.value_labels && !catalog.empty())
    parse(readstat_parse_sas7bcat, catalog, true);

  RawTable& table = reading.table;
  for (std::size_t i = 0; i < table.columns.size(); ++i) {
    if (table.columns[i].rows() != table.rows())
      throw unreadable(table.origin, "it is cut short. Export it again.");
    const std::string& set = reading.label_sets[i];
    auto labels = reading.labels.find(set);
    // A variable's format can carry a width, as in SEXFMT6., which the catalog's name never does.
    if (labels == reading.labels.end() && package == Package::kSas)
      labels = reading.labels.find(set.substr(0, set.find_last_not_of("0123456789.") + 1));
    if (source.value_labels && labels != reading.labels.end())
      apply_labels(table.columns[i], labels->second, table.notes);
  }
  if (table.rows() == 0 && !source.may_be_empty) throw unreadable(table.origin, "it has no rows.");
  return std::move(table);
}

}  // namespace cohortmap::agent
