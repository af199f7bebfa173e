#include "agent/cohort/histories.h"

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "agent/sources/raw_table.h"
#include "agent/sources/spelling.h"
#include "common/base/error.h"
#include "common/base/text.h"
#include "common/base/text_table.h"

namespace cohortmap::agent {
namespace {

// The key that the ID would have if the site had declared it.
PatientKey key_of(const FrameColumn& id, std::uint32_t row) {
  const double value = id.values[row];
  if (std::isnan(value)) return 0;
  return hash_text(has_levels(id.info.type) ? id.levels[static_cast<std::size_t>(value)]
                                            : exact_text(value));
}

}  // namespace

void Histories::read(const View& view, std::string id, std::vector<std::string> columns) {
  const auto& visible = view.visible;
  FrameRequest request{view.selection.table(), std::move(columns), view.selection.where(), visible};
  // This also proves that the filter and the columns name nothing withheld.
  if (visible || id.empty()) readings = view.cohort.select(request);
  const Patients patients = view.cohort.patients(request.table);
  const bool declared = patients.basis == PatientBasis::kDeclaredId;
  if (id.empty()) {
    if (!declared && !patients.column.empty()) {
      notes.push_back("Patients are told apart by " + quote(patients.column) +
                      ". Name another column with --id.");
    }
    if (visible && readings.patients_recur) return;
    id = patients.column;
  } else if (declared && visible) {
    const auto named = [&](const ColumnInfo& one) {
      return lower_case(one.name) == lower_case(id);
    };
    if (std::ranges::none_of(view.columns(), named)) return;
  }
  request.visible = {};
  if (visible) {
    request.visible = [&](const ColumnInfo& column) {
      return visible(column) ||
             (column.type == ColumnType::kIdentifier && lower_case(column.name) == lower_case(id));
    };
  }
  if (!id.empty()) {
    request.columns.push_back(id);
    readings = view.cohort.select(request);
    return;
  }
  if (!readings.patients_recur)
    throw Error::shared(ErrorKind::kInput, "Say which column tells patients apart, with --id.");
}

Histories::Histories(const View& view, const std::string& id, std::vector<std::string> columns) {
  const std::size_t asked = columns.size();
  read(view, id, std::move(columns));
  for (std::size_t i = 0; i < asked; ++i) notes.push_back(readings.columns[i].info.caveat);
  const FrameColumn* by = readings.columns.size() > asked ? &readings.columns.back() : nullptr;
  std::unordered_map<PatientKey, std::uint32_t> known;
  for (std::uint32_t row = 0; row < readings.size(); ++row) {
    if (by == nullptr ? readings.patients[row] == 0 : std::isnan(by->values[row])) continue;
    const auto [entry, fresh] =
        known.try_emplace(by == nullptr ? readings.patients[row] : key_of(*by, row), all.size());
    if (fresh) all.emplace_back();
    all[entry->second].push_back(row);
  }
  // Where the site declares who a patient is, no choice of `id` makes more patients of them.
  if (readings.patients_recur || by == nullptr) return;
  readings.patients_recur = true;
  std::ranges::fill(readings.patients, 0);
  for (const std::vector<std::uint32_t>& rows : all) {
    const PatientKey key = key_of(*by, rows[0]);
    for (const std::uint32_t row : rows) readings.patients[row] = key;
  }
}

Frame Histories::frame_of(std::vector<FrameColumn> columns) const {
  Frame frame{.columns = std::move(columns), .patients_recur = true};
  for (const std::vector<std::uint32_t>& rows : all) {
    frame.rows.push_back(frame.size());
    frame.patients.push_back(readings.patients[rows[0]]);
  }
  return frame;
}

}  // namespace cohortmap::agent
