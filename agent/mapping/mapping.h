// A site's description of its tables, with the consortium's dictionary folded in.
// docs/dictionary.md describes the files that it is read from.
#pragma once

#include <chrono>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "agent/cohort/cohort.h"
#include "agent/sources/source.h"

namespace cohortmap::agent {

// Which of a text's two Readings holds.
enum class Convention : std::uint8_t { kUnknown, kFirst, kSecond };

// What a result such as "<0.5" or ">90" counts as.
enum class BeyondLimit : std::uint8_t { kUnsaid, kLimit, kLeftOut };

// Which day a date such as "2014-03" stands for.
enum class PartialDates : std::uint8_t { kUnsaid, kFirst, kMiddle, kLast, kLeftOut };

struct Conventions {
  Convention decimal = Convention::kUnknown;     // Point, then comma.
  Convention date_order = Convention::kUnknown;  // Day first, then month first.
  int first_year = 0;                            // Of the hundred that two digits can stand for.
  std::vector<std::string> missing;              // Beyond the usual marks.
  BeyondLimit beyond_limit = BeyondLimit::kUnsaid;
  PartialDates partial_dates = PartialDates::kUnsaid;
  // Whether a few cells that are no number or date count as missing, and do not spoil their column.
  std::optional<bool> skip_bad_cells;
  // Under `private`, any number of them do: a column's problem would tell of one patient's value.
  bool never_spoil = false;
};

// The dictionary's unit is scale * the site's + offset.
struct Conversion {
  double scale = 1;
  double offset = 0;
};

struct ColumnRule {
  std::string name;
  std::string place;              // Where the site wrote it; empty if only the dictionary did.
  std::vector<std::string> from;  // Names that the source may have for it, in order of preference.
  std::string expression;         // Derives it where the source has none of those.

  std::optional<ColumnType> type;
  // The site has said what it holds, or the agent has worked it out, so its name and the look of
  // its values do not make it an identifier.
  bool settled = false;
  bool verbatim = false;  // Codes, in which "250.0" and "250" differ.
  std::string label;
  std::string unit;
  std::string higher;
  std::string lower;
  std::vector<std::string> levels;
  std::optional<std::pair<double, double>> range;

  Conventions conventions;
  std::map<std::string, std::string, std::less<>> recode;
  Conversion conversion;
  std::map<std::string, Conversion> other_units;
  std::optional<bool> offer;
};

struct JoinRule {
  std::string table;
  std::vector<std::pair<std::string, std::string>> on;  // This table's column, and the other's.
  std::vector<std::string> columns;                     // Empty for all that are new.
  std::string prefix;
  bool required = false;  // Drops the rows that have no match.
};

struct RollUpRule {
  std::vector<std::string> by;
  std::string time;         // Orders rows for first() and last(), and is what the window bounds.
  std::string window_from;  // Expressions; both ends are included.
  std::string window_to;
  std::optional<double> window_last;  // Only times less than this before the group's latest.
  std::vector<std::pair<std::string, std::string>> summaries;  // Name and expression.
};

// The steps apply in the order of the fields.
struct TableRule {
  std::string name;
  std::string place;
  Source source;
  std::string from;  // Another table, in place of a source.
  Conventions conventions;
  std::vector<JoinRule> joins;
  std::vector<ColumnRule> columns;
  std::string where;
  std::optional<RollUpRule> roll_up;
  std::vector<std::string> keep;

  std::string patient_id;
  bool patient_id_is_shared = false;  // Declared for all tables, so this one may lack it.
  bool one_row_per_patient = false;
  bool offer = true;
  bool offer_unlisted = true;
  bool stream = false;
  std::uint32_t rows_in_memory = 500'000;  // Of a streamed table, for one question.
  std::chrono::seconds refresh{3600};      // How long a database server's rows are trusted.
};

struct Mapping {
  std::vector<TableRule> tables;
  std::filesystem::path dictionary;
  std::vector<std::string> variables;  // The dictionary's names.
};

// Appends each TOML file to `files` before reading it, so that a faulty one can be watched too.
Mapping read_mapping(const CohortSettings& settings, std::vector<std::filesystem::path>& files);

// Throws as read_mapping() does, except that it returns false if no data is named.
bool names_data(const CohortSettings& settings);

// A fault in a mapping. Its text can quote the site's paths and values, so none of it is shareable.
Error bad_mapping(const std::string& place, const std::string& message);

// The word for a type in a dictionary.
std::string type_name(ColumnType type);

// The top-level keys of agent.toml, for both of its readers.
std::vector<std::string> top_level_keys();

}  // namespace cohortmap::agent
