#include "agent/cohort/parts.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <unordered_map>

#include "agent/columns/snapshot.h"
#include "agent/sources/spelling.h"
#include "common/base/error.h"
#include "common/base/text.h"
#include "common/base/version.h"

namespace cohortmap::agent {
namespace {

// A part is a snapshot, which only the version that wrote it reads.
std::string part_fingerprint() { return "part " + software_version(); }

class PartsByValue {
 public:
  PartsByValue(const std::vector<Table>& tables, const std::string& name, std::uint32_t most)
      : tables_(tables), lacking_{.rows = std::vector<Rows>(tables.size())} {
    const Column& column = Scope(tables[0]).sound(name);
    const std::vector<double> values = column.all();
    std::set<double> distinct;
    for (const double value : values) {
      if (!std::isnan(value)) distinct.insert(value);
    }
    if (distinct.size() > most) refuse(column, distinct.size(), most);
    for (const double value : distinct) {
      parts_.push_back({spell_value(column, value), lacking_.rows});
      positions_.emplace(parts_.back().value, parts_.size() - 1);
    }
    for (std::size_t table = 0; table < tables.size(); ++table) {
      if (Scope(tables[table]).find(column.info.name) != nullptr) {
        place_by_value(table, Scope(tables[table]).sound(column.info.name));
      } else {
        place_with_patients(table, column.info.name);
      }
    }
    if (!std::ranges::all_of(lacking_.rows, &Rows::empty)) parts_.push_back(lacking_);
    if (parts_.size() > most) refuse(column, parts_.size(), most);
  }

  std::vector<Part> take() { return std::move(parts_); }

 private:
  [[noreturn]] static void refuse(const Column& column, std::size_t count, std::uint32_t most) {
    throw Error(ErrorKind::kInput, "The column " + quote(column.info.name) + " would make " +
                                       with_commas(count) + " sites, and there is room for " +
                                       with_commas(most) + ". Split by one with fewer values.");
  }

  void place_by_value(std::size_t table, const Column& column) {
    const std::vector<double> values = column.all();
    for (std::uint32_t row = 0; row < values.size(); ++row) {
      const auto found = positions_.find(spell_value(column, values[row]));
      (found == positions_.end() ? lacking_ : parts_[found->second]).rows[table].push_back(row);
    }
  }

  // A patient whose rows are in several parts counts for the first of those.
  void place_with_patients(std::size_t table, const std::string& name) {
    if (!tables_[0].patients_recur || !tables_[table].patients_recur) {
      throw Error(ErrorKind::kInput, "The table " + quote(tables_[table].name) + " has no column " +
                                         quote(name) + ", and no patient ID to follow. Declare " +
                                         "patient_id, or join the column to it.");
    }
    std::unordered_map<PatientKey, Part*> homes;
    for (Part& part : parts_) {
      for (const std::uint32_t row : part.rows[0])
        homes.emplace(tables_[0].patients.as<PatientKey>()[row], &part);
    }
    const auto patients = tables_[table].patients.as<PatientKey>();
    for (std::uint32_t row = 0; row < patients.size(); ++row) {
      const auto home = homes.find(patients[row]);
      (home == homes.end() ? lacking_ : *home->second).rows[table].push_back(row);
    }
  }

  const std::vector<Table>& tables_;
  std::vector<Part> parts_;
  std::unordered_map<std::string, std::size_t> positions_;
  Part lacking_;
};

// Every part would otherwise carry all the identifiers and notes of the whole.
void drop_unused_levels(Column& column, std::vector<double>& values) {
  std::map<std::size_t, double> renumbered;
  for (const double value : values) {
    if (!std::isnan(value)) renumbered.emplace(static_cast<std::size_t>(value), 0);
  }
  std::vector<std::string> kept;
  for (auto& [before, after] : renumbered) {
    after = static_cast<double>(kept.size());
    kept.push_back(column.levels->get()[before]);
  }
  for (double& value : values) {
    if (!std::isnan(value)) value = renumbered[static_cast<std::size_t>(value)];
  }
  column.levels = Levels::of(kept);
}

// `all` is the column's values, decoded once for all of its parts.
Column part_of(Column column, const std::vector<double>& all, const Rows& rows) {
  std::vector<double> values;
  values.reserve(rows.size());
  for (const std::uint32_t row : rows) values.push_back(row < all.size() ? all[row] : kMissing);
  if (column.info.type == ColumnType::kIdentifier || column.info.type == ColumnType::kText)
    drop_unused_levels(column, values);
  column.values = EncodedValues::encode(values);
  return column;
}

}  // namespace

std::vector<Part> parts_in_runs(const std::vector<Table>& tables, std::uint32_t count) {
  std::vector<Part> parts(count);
  for (const Table& table : tables) {
    const std::uint64_t rows = table.rows();
    for (std::uint32_t i = 0; i < count; ++i)
      parts[i].rows.push_back(row_range(rows * i / count, rows * (i + 1) / count));
  }
  return parts;
}

std::vector<Part> parts_by_value(const std::vector<Table>& tables, const std::string& column,
                                 std::uint32_t most) {
  return PartsByValue(tables, column, most).take();
}

void write_parts(const std::vector<Table>& tables, const std::vector<Part>& parts,
                 const std::filesystem::path& folder) {
  std::vector<std::vector<Table>> cut(parts.size());
  for (std::size_t table = 0; table < tables.size(); ++table) {
    Table bare = tables[table];
    bare.columns.clear();
    for (std::size_t i = 0; i < parts.size(); ++i)
      cut[i].push_back(bare.gather(parts[i].rows[table]));
    for (const Column& column : tables[table].columns) {
      const std::vector<double> all = column.all();
      for (std::size_t i = 0; i < parts.size(); ++i)
        cut[i].back().columns.push_back(part_of(column, all, parts[i].rows[table]));
    }
  }
  for (std::size_t i = 0; i < parts.size(); ++i)
    write_snapshot(folder / std::to_string(i + 1), part_fingerprint(), cut[i]);
}

std::vector<Table> read_part(const std::filesystem::path& file) {
  if (auto tables = read_snapshot(file, part_fingerprint())) return std::move(*tables);
  throw Error(ErrorKind::kInput, file.string() +
                                     " is not a part that this version has written. Run "
                                     "`cohortmap-agent split` again.");
}

}  // namespace cohortmap::agent
