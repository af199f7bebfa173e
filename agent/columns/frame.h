// The rows and columns that one analysis works on, decoded. A frame never leaves the agent.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace cohortmap::agent {

enum class ColumnType : std::uint8_t {
  kNumeric,
  kBinary,  // Numbers that are all 0 or 1.
  kCategorical,
  kOrdinal,  // Categories in the dictionary's order.
  kDate,     // Days since 1970-01-01; a time of day is the fraction.
  kIdentifier,
  kText,
};

// Whether a column's values are positions in its levels.
constexpr bool has_levels(ColumnType type) {
  return type != ColumnType::kNumeric && type != ColumnType::kBinary && type != ColumnType::kDate;
}

// What the site's mapping or the dictionary says of a column, so that it holds whatever the rows
// are.
struct Declared {
  bool type = false;
  std::vector<std::string> levels;
  std::optional<std::pair<double, double>> range;
};

struct ColumnInfo {
  std::string name;
  ColumnType type = ColumnType::kNumeric;
  std::string label;
  std::string unit;
  std::string higher;  // The dictionary's words for high and low values, such as "older".
  std::string lower;
  // An identifier, free text, or a column that the site never offers: for site mode only.
  bool withheld = false;
  // Why the column cannot be used, in words that may leave the site. Empty for a sound column.
  std::string problem;
  // What every result that uses the column should warn of, in words that may leave the site.
  std::string caveat;
  Declared declared;  // Only as Cohort::columns() gives it.
};

struct FrameColumn {
  ColumnInfo info;
  // Ordinal levels are in their order and all others are sorted. A level may have no row here.
  // Categories that spell one number in two ways, such as "1.0" and "1", are one level.
  std::vector<std::string> levels;
  // One for each row: a number or a position in `levels`, and NaN where the value is missing.
  std::vector<double> values;
};

// Names one patient for as long as their record stands, across reloads and restarts: a hash of the
// patient's ID, or without one, of the row's content and of how many equal rows came before it.
using PatientKey = std::uint64_t;

// How an agent knows which rows are one patient's.
enum class PatientBasis : std::uint8_t {
  kUnknown,
  kOneRowEach,    // The site says so, with one_row_per_patient.
  kRecognisedId,  // A column is named or looks like a patient's ID.
  kDeclaredId,    // The site names it, with patient_id.
};

struct Patients {
  PatientBasis basis = PatientBasis::kUnknown;
  std::string column;  // The column that tells them apart, if the table has one.

  // If so, all of a patient's rows have one PatientKey. Otherwise they may have several.
  [[nodiscard]] bool known() const { return basis != PatientBasis::kUnknown; }
};

struct Frame {
  std::vector<FrameColumn> columns;
  // Positions in the table, ascending from 0. For a streamed table, positions in what was fetched.
  std::vector<std::uint32_t> rows;
  std::vector<PatientKey> patients;  // One for each row.
  bool patients_recur = false;       // The keys are of an ID, so rows can share one.

  [[nodiscard]] std::size_t size() const { return rows.size(); }

  // Keeps the rows at the given ascending positions of this frame.
  void keep(std::span<const std::uint32_t> positions);
};

}  // namespace cohortmap::agent
