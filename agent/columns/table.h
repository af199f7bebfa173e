// A typed table in the column store. Once built it does not change, and threads may share it.
#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "agent/columns/encoded.h"
#include "agent/columns/frame.h"
#include "agent/mapping/hints.h"
#include "agent/mapping/names.h"
#include "agent/sources/raw_table.h"

namespace cohortmap::agent {

// A column's levels, front-coded. They are unpacked on first use, which for most identifiers is
// never.
class Levels {
 public:
  explicit Levels(std::span<const std::string_view> levels);
  explicit Levels(Block block) : block_(std::move(block)) {}

  static std::shared_ptr<const Levels> of(const std::vector<std::string>& levels);

  [[nodiscard]] const Block& block() const { return block_; }
  [[nodiscard]] const std::vector<std::string>& get() const;

 private:
  Block block_;
  mutable std::once_flag unpacked_;
  mutable std::vector<std::string> levels_;
};

// A column's rows in order of value. A filter builds it for a column that it
// is often asked about.
struct Projection {
  std::atomic<std::uint32_t> uses = 0;
  std::once_flag built;
  Rows rows;
  std::vector<double> values;  // Of those rows; kept for a plain column only.
};

struct Column {
  ColumnInfo info;
  std::string fault;      // info.problem for the hospital's eyes, with the place and the value.
  bool verbatim = false;  // Its levels are codes, kept as they were spelled.
  std::shared_ptr<const Levels> levels;
  EncodedValues values;

  // These serve while a table is assembled or checked, and are not kept in a snapshot.
  std::string source;  // Its name in the source; empty if it is derived.
  NameHint hint = NameHint::kNone;
  bool guessed = false;           // Neither the mapping nor the source says what it holds.
  std::string_view why_withheld;  // A literal. Empty unless the agent chose to withhold it.

  std::shared_ptr<Projection> projection = std::make_shared<Projection>();

  // Throws if the column has a problem.
  void require_sound() const;

  // The same column with the given rows, in any order. kNoRow gives a missing value.
  [[nodiscard]] Column gather(std::span<const std::uint32_t> rows) const;

  [[nodiscard]] std::vector<double> all() const { return values.at(row_range(0, values.size())); }

  // A hash of each row's value that equals that of the same number or text in any other column,
  // and 0 where it is missing.
  [[nodiscard]] std::vector<std::uint64_t> hashes() const;
};

inline constexpr std::uint32_t kNoRow = UINT32_MAX;

// A value as a person would write it; empty if it is missing.
std::string spell_value(const Column& column, double value);

struct Table {
  std::string name;
  std::vector<Column> columns;
  Block patients;          // A PatientKey for each row.
  std::string patient_id;  // As declared.
  Patients identity;
  bool patients_recur = false;
  bool offered = true;
  std::vector<Note> notes;

  [[nodiscard]] std::uint32_t rows() const { return patients.as<PatientKey>().size(); }
  [[nodiscard]] Table gather(std::span<const std::uint32_t> positions) const;
};

// The columns that one request may name.
class Scope {
 public:
  using Visible = std::function<bool(const ColumnInfo&)>;

  explicit Scope(const Table& table, const Visible& visible = {});

  [[nodiscard]] const Column* find(std::string_view name) const;

  // Throws a shareable error, with the nearest name, if there is no such column.
  [[nodiscard]] const Column& named(std::string_view name) const;

  // As named(), and throws too if the column has a problem.
  [[nodiscard]] const Column& sound(std::string_view name) const;

 private:
  std::vector<const Column*> columns_;
  std::vector<std::string> names_;
  NameIndex index_;
};

}  // namespace cohortmap::agent
